"""How far each doubt alone moves the mean lifetime."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from cisafety import progress
from cisafety.engine.draws import END
from cisafety.engine.system import slices
from cisafety.notation.arrays import Floats, Indices
from cisafety.notation.names import unused_name
from cisafety.results.answer import Answer
from cisafety.study import Study

BATCH = 300  # doubts that are solved together. So many are tried in a study of any size
_LEAST_FACTOR = 1e-3  # in an estimate, it stands for a coefficient or an end of 0

Solver = Callable[[Floats], dict[str, Floats]]
"""Gives each draw's mean lifetimes, by the name of the way in which they are found."""


def tornado(study: Study, chosen: Indices, solve: Solver) -> pd.DataFrame:
    """A row for each `chosen` doubt, by the swing of the mean lifetime to plan for."""
    doubts = study.resolved.ranges.doubts
    batches = [chosen[part] for part in slices(len(chosen), BATCH)] or [chosen]
    table = pd.concat([_ends(batch, len(doubts), solve) for batch in progress.each(batches)])
    labels: dict[str, None] = {}
    for at in chosen.tolist():
        labels[unused_name(doubts[at], labels) if doubts[at] in labels else doubts[at]] = None
    table.index = pd.Index(list(labels), name="input")
    table["swing"] = (table["plan high"] - table["plan low"]).fillna(0)
    return table.sort_values("swing", ascending=False, kind="stable")


def _ends(chosen: Indices, doubts: int, solve: Solver) -> pd.DataFrame:
    draws = np.zeros((max(len(chosen), 1), 2, doubts))
    draws[np.arange(len(chosen)), :, chosen] = END, -END
    columns = {}
    for name, means in solve(np.concatenate(draws)).items():
        ends = np.sort(means.reshape(-1, 2))[: len(chosen)]
        columns[f"{name} low"], columns[f"{name} high"] = ends.T
    return pd.DataFrame(columns)


def likely_widest(study: Study, answer: Answer, most: int) -> Indices:
    """All the doubts, or the `most` whose swings are widest to first order.

    That swing is the part of the ageing that a row decides, times the log of its range's ratio.
    """
    ranges = study.resolved.ranges
    if len(ranges.doubts) <= most:
        return np.arange(len(ranges.doubts))
    asset_shares = _asset_shares(study, answer)
    impact_shares = np.zeros(len(study.impacts))
    state_shares = {}
    for process, coefficients in study.resolved.coefficients.items():
        cell_shares = _parts_by_state(study, process) * asset_shares[coefficients.assets]
        is_set = coefficients.set_by >= 0
        np.add.at(impact_shares, coefficients.set_by[is_set], cell_shares[is_set])
        state_shares[process] = cell_shares.sum(axis=1)

    weighted = [(span, asset_shares[at]) for at, span in ranges.assets.items()]
    weighted += [(span, impact_shares[at]) for at, span in ranges.impacts.items()]
    for (process, at), span in ranges.states.items():
        share = study.resolved.processes.probabilities[process][at]  # it may bring a structure
        if process in state_shares:
            share = max(share, state_shares[process][at])
        weighted.append((span, share))
    swings = np.zeros(len(ranges.doubts))
    for span, share in weighted:
        swings[span.doubt] += share * np.log(span.harsh / max(span.mild, _LEAST_FACTOR))
    return np.sort(np.argsort(-swings, kind="stable")[:most])


def _asset_shares(study: Study, answer: Answer) -> Floats:
    """The larger of each asset's shares in Table 1 and in the figures to plan for."""
    r, shares = study.critical_state, answer.plan.shares.elasticities
    if 0 < answer.model.mean[r - 1] < np.inf:
        shares = np.maximum(shares, answer.model.sensitivity(r).elasticities)
    return shares if shares.any() else np.ones(len(study.assets))


def _parts_by_state(study: Study, process: str) -> Floats:
    """[state, touched asset]: the part of the asset's effect on μ(r) that falls in each state.

    That goes by its ageing there if states change fast, and by its lifetime if they are held.
    """
    probabilities = study.resolved.processes.probabilities[process][:, None]
    table = study.resolved.coefficients[process].table[..., study.critical_state - 1]
    coefficients = np.maximum(table, _LEAST_FACTOR)
    ageing = probabilities * coefficients
    lifetime = probabilities / coefficients
    return np.maximum(ageing / ageing.sum(axis=0), lifetime / lifetime.sum(axis=0))
