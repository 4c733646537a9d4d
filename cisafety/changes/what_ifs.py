"""Changes to a study that are asked for in one move. Each gives a new study."""

from collections.abc import Callable
from numbers import Real

import numpy as np

from cisafety.changes.spares import with_new_copies, without_a_place
from cisafety.notation.names import quoted
from cisafety.problems import refusal, require_known
from cisafety.study.parts import Process, State
from cisafety.study.study import Study

__all__ = [
    "longer_lasting",
    "more_often",
    "one_more_copy",
    "renewed",
    "repaired_faster",
    "with_a_spare",
]

_LARGEST_FACTOR = 1e6


def with_a_spare(study: Study, asset: str) -> Study:
    """Add a new copy of an asset, with no more of them needed than before.

    The spare runs alongside the others, and so ages as they do. It can stand in for any of them,
    even in series. Among `purchases`, a spare in series stands beside only one.

    Args:
        study: Any study.
        asset: The asset's name.

    Returns:
        The changed study.

    Example:
        >>> hall = cisafety.sample("pumping_hall")
        >>> cisafety.what_ifs.with_a_spare(hall, "pump").assets[-1].name
        'new pump'
    """
    require_known("asset", asset, study.resolved.structure.asset_numbers)
    if asset in without_a_place(study):
        raise refusal(
            "",
            f"the copies of {quoted(asset)} are neighbours in a consecutive block, so a spare has "
            "no one place; give each copy a row, and a spare to one of those",
        )
    return with_new_copies(study, [asset], as_spares=True)


def one_more_copy(study: Study, asset: str) -> Study:
    """Add a new copy to an asset's block. In series it is one more thing that can fail.

    Args:
        study: Any study.
        asset: The asset's name.

    Returns:
        The changed study.

    Example:
        >>> hall = cisafety.sample("pumping_hall")
        >>> cisafety.what_ifs.one_more_copy(hall, "bypass").assets[2].count
        2
    """
    require_known("asset", asset, study.resolved.structure.asset_numbers)
    return with_new_copies(study, [asset], as_spares=False)


def renewed(study: Study, name: str | None = None) -> Study:
    """Make assets as new, with all their copies in service.

    Args:
        study: Any study.
        name: An asset, or a block for all the assets in it. By default it is the whole system.

    Returns:
        The changed study.

    Example:
        >>> hall = cisafety.sample("pumping_hall")
        >>> cisafety.what_ifs.renewed(hall, "pump").assets[0].age
        0.0
    """
    assets = list(study.assets)
    for number in _assets_in(study, name):
        assets[number] = assets[number].changed(age=0, out_of_service=0)
    return study.replace(assets=assets)


def from_any_moment(study: Study) -> Study:
    """The study with no initial probabilities, so that it starts at a moment picked at random."""
    processes = []
    for process in study.processes:
        states = [state.changed(initial_probability=None) for state in process.states]
        processes.append(process.changed(states=states))
    return study.replace(processes=processes)


def longer_lasting(study: Study, name: str, factor: float) -> Study:
    """Multiply the mean lifetimes of some assets. Their ages and repair times stay as they are.

    Args:
        study: Any study.
        name: An asset, or a block for all the assets in it.
        factor: 1.2 is 20% longer.

    Returns:
        The changed study.

    Example:
        >>> hall = cisafety.sample("pumping_hall")
        >>> cisafety.what_ifs.longer_lasting(hall, "pump", 2).assets[0].mean_lifetimes
        (44.0, 30.0)
    """
    _check_factor(factor)
    assets = list(study.assets)
    for number in _assets_in(study, name):
        assets[number] = assets[number].with_times_scaled(factor).changed(age=assets[number].age)
    return study.replace(assets=assets)


def repaired_faster(study: Study, name: str | None = None, factor: float = 2) -> Study:
    """Divide the repair times of some assets. Those with none are still never repaired.

    Args:
        study: A study with repair times.
        name: An asset, or a block for all the assets in it. By default it is the whole system.
        factor: 2 is twice as fast.

    Returns:
        The changed study.

    Example:
        >>> plant = cisafety.sample("fire_water")
        >>> cisafety.what_ifs.repaired_faster(plant, "pump").assets[0].repair_time
        36.0
    """
    _check_factor(factor)
    assets, numbers = list(study.assets), _assets_in(study, name)
    if not any(assets[number].repair_time for number in numbers):
        subject = "the study" if name is None else quoted(name)
        raise refusal("", f"{subject} has no repair time to shorten; give one under Assets")
    for number in numbers:
        assets[number] = assets[number].with_repair_scaled(1 / factor)
    return study.replace(assets=assets)


def _assets_in(study: Study, name: str | None) -> list[int]:
    structure = study.resolved.structure
    name = structure.root if name is None else name
    require_known("block or asset", name, [*structure.rows, *structure.asset_numbers])
    return structure.assets_in(name).tolist()


def _check_factor(factor: float) -> None:
    if not (isinstance(factor, Real) and 1 / _LARGEST_FACTOR <= factor <= _LARGEST_FACTOR):
        raise refusal("factor", "give a number from a millionth to a million, such as 2")


def more_often(study: Study, process: str, state: str, factor: float) -> Study:
    """Multiply the probability of a state, and scale its process to sum to 1 again.

    Where the process is a part of a joint one, the other parts follow it as they did.

    Args:
        study: Any study.
        process, state: Their names.
        factor: 2 is twice as often.

    Returns:
        The changed study.

    Example:
        >>> hall = cisafety.sample("pumping_hall")
        >>> stormier = cisafety.what_ifs.more_often(hall, "sea", "c2", 2)
        >>> round(stormier.processes[1].states[1].probability, 3)
        0.182
    """
    resolved = study.resolved.processes
    require_known("process", process, resolved.named)
    require_known(f"state of {quoted(process)} named", state, resolved.named[process].state_names)
    _check_factor(factor)
    driver = resolved.joint_of.get(process, process)
    parts = resolved.parts(driver)
    chosen = parts[process] == resolved.named[process].state_names.index(state)
    shares = resolved.probabilities[driver] * np.where(chosen, factor, 1)
    shares /= shares.sum()

    def changed(one: Process) -> Process:
        if one.name not in parts:
            return one
        after = np.bincount(parts[one.name], shares, len(one.states)).astype(float)
        before = resolved.probabilities[one.name]
        # The chosen state's visits stay as long as they were; it is the others that get shorter.
        gains = dict(zip(one.state_names, after / np.where(before > 0, before, 1), strict=True))
        unchanged = gains[state] if one.name == process else max(gains.values())
        moves = [
            move.changed(mean_sojourn_time=move.mean_sojourn_time * gains[move.source] / unchanged)
            if move.mean_sojourn_time and gains[move.source] and unchanged
            else move
            for move in one.transitions
        ]
        return one.changed(
            states=list(map(_with_share, one.states, before, after)), transitions=moves
        )

    return study.replace(processes=list(map(changed, study.processes)))


def _with_share(state: State, before: float, after: float) -> State:
    """Its range keeps its width in odds."""

    def moved(end: float | None, side: Callable[[float, float], float]) -> float | None:
        if end is None or not 0 < before < 1:
            return end
        up, down = end * after / before, (1 - end) * (1 - after) / (1 - before)
        return side(up / (up + down), after)

    probability = None if state.probability is None else after
    return state.changed(
        probability=probability, low=moved(state.low, min), high=moved(state.high, max)
    )
