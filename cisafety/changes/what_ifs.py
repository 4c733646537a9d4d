"""Changes to a study that are asked for in one move."""

from collections.abc import Callable

import numpy as np

from cisafety.notation.names import unused_name
from cisafety.study.networks import points_of
from cisafety.study.parts import (
    CONSECUTIVE,
    NETWORK,
    PARALLEL,
    SERIES,
    THRESHOLD,
    Block,
    Process,
    State,
)
from cisafety.study.study import Study

_NEEDING_A_SPARE = (SERIES, CONSECUTIVE, NETWORK)


def more_often(study: Study, process: str, state: str, factor: float) -> Study:
    """The state's probability times `factor`, and the process then scaled to sum to 1.

    Where the process is a part of a joint one, the other parts follow it as they did.
    """
    resolved = study.resolved.processes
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


def longer_lasting(study: Study, name: str, factor: float) -> Study:
    """Every lifetime of an asset, or of the assets in a block, times `factor`."""
    chosen = set(study.resolved.structure.assets_in(name).tolist())
    assets = [one.lasting(factor) if at in chosen else one for at, one in enumerate(study.assets)]
    return study.replace(assets=assets)


def can_take_a_spare(study: Study, name: str) -> bool:
    """Whether a copy beside the asset would be one more thing to fail, and a spare the cure."""
    structure = study.resolved.structure
    kinds = {
        row.type
        for block, members in structure.members.items()
        for row in structure.rows[block]
        if name in (members if row.type == NETWORK else row.members)
    }
    is_single = study.assets[structure.asset_numbers[name]].count == 1
    # In a row of neighbours, several copies have no one place for their spare.
    return not kinds.isdisjoint(_NEEDING_A_SPARE) and (is_single or CONSECUTIVE not in kinds)


def one_more_copy(study: Study, name: str) -> Study:
    """Beside the others, in the same block."""
    blocks = [row.changed(k=None) if row.type == SERIES and row.k else row for row in study.blocks]
    assets = [one.changed(count=one.count + (one.name == name)) for one in study.assets]
    return study.replace(assets=assets, blocks=blocks)


def with_a_spare(study: Study, name: str) -> Study:
    """One more copy, in a block of their own that outlasts the loss of one.

    That block takes the asset's place wherever a copy that merely joined would not help.
    """
    structure = study.resolved.structure
    needed = study.assets[structure.asset_numbers[name]].count
    points = points_of(study.links)
    spared = unused_name(
        f"{name} with a spare", [*structure.rows, *structure.asset_numbers, *points]
    )

    def swapped(one: str) -> str:
        return spared if one == name else one

    blocks = [
        row.changed(
            k=None if row.type == SERIES else row.k,
            **{
                one: list(map(swapped, getattr(row, one)))
                for one in ("members", "sources", "targets")
            },
        )
        if row.type in _NEEDING_A_SPARE
        else row
        for row in study.blocks or structure.rows[structure.root]
    ]
    blocks.append(
        Block(spared, THRESHOLD, [name], needed) if needed > 1 else Block(spared, PARALLEL, [name])
    )
    links = [
        link.changed(
            source=swapped(link.source),
            target=swapped(link.target),
            asset=link.asset and swapped(link.asset),
        )
        for link in study.links
    ]
    assets = [one.changed(count=one.count + (one.name == name)) for one in study.assets]
    return study.replace(assets=assets, blocks=blocks, links=links)
