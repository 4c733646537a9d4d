"""Adds a safety state to a study, or takes one out."""

from collections.abc import Sequence

from cisafety.problems import refusal
from cisafety.study.parts import Asset, Impact
from cisafety.study.ranges import first_number
from cisafety.study.study import Study


def with_a_better_state(study: Study) -> Study:
    """A new best state, whose numbers start as those of the best so far."""
    z = study.safety_states
    return _with_columns(study, [*range(z), z - 1])


def without_state(study: Study, u: int) -> Study:
    """The states above it move down by one, and the critical state with them."""
    z, r = study.safety_states, study.critical_state
    if z == 1:
        raise refusal("", "a study needs a safety state above 0; add another first")
    named = [
        one.changed(state=one.state - (one.state > u))
        for one in study.named_states
        if one.state != u
    ]
    lowered = study.replace(named_states=named, critical_state=min(r - (r > u), z - 1))
    return _with_columns(lowered, [at for at in range(z) if at != u - 1])


def _with_columns(study: Study, columns: Sequence[int]) -> Study:
    def taken(values: Sequence[float]) -> list[float]:
        return [values[at] for at in columns] if values else []

    assets = [
        _range_kept(
            one,
            one.changed(
                mean_lifetimes=taken(one.mean_lifetimes), intensities=taken(one.intensities)
            ),
        )
        for one in study.assets
    ]
    impacts = [
        _range_kept(one, one.changed(coefficient=taken(one.coefficient)))
        if isinstance(one.coefficient, Sequence)
        else one
        for one in study.impacts
    ]
    return study.replace(assets=assets, impacts=impacts)


def _range_kept(old: Asset | Impact, new: Asset | Impact) -> Asset | Impact:
    """A range is on the row's first number, which may now be another."""
    scale = first_number(new) / first_number(old) if first_number(old) else 0
    low, high = (None if end is None or not scale else end * scale for end in (old.low, old.high))
    return new.changed(low=low, high=high)
