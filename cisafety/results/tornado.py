"""How far each doubt alone moves the mean lifetime."""

from collections.abc import Callable

import numpy as np
import pandas as pd

from cisafety.engine.draws import END
from cisafety.notation.arrays import Floats, Indices
from cisafety.notation.names import unused_name
from cisafety.results.answer import Answer
from cisafety.study import Study

MOST_DOUBTS = 300


def tornado(
    study: Study, answer: Answer, solve: Callable[[Floats], dict[str, Floats]], basis: str
) -> pd.DataFrame:
    """`solve` gives each draw's mean lifetimes by name, and `basis` names the one to sort by."""
    doubts, chosen = study.resolved.ranges.doubts, _likely_widest(study, answer)
    draws = np.zeros((max(len(chosen), 1), 2, len(doubts)))
    draws[np.arange(len(chosen)), :, chosen] = END, -END
    columns = {}
    for name, means in solve(np.concatenate(draws)).items():
        ends = np.sort(means.reshape(-1, 2))[: len(chosen)]
        columns[f"{name} low"], columns[f"{name} high"] = ends.T
    labels: list[str] = []
    for at in chosen.tolist():
        labels.append(unused_name(doubts[at], labels) if doubts[at] in labels else doubts[at])
    table = pd.DataFrame(columns, pd.Index(labels, name="input"))
    table["swing"] = (table[f"{basis} high"] - table[f"{basis} low"]).fillna(0)
    return table.sort_values("swing", ascending=False, kind="stable")


def _likely_widest(study: Study, answer: Answer) -> Indices:
    """All the doubts, or of very many, those that the assets' shares point to."""
    ranges = study.resolved.ranges
    if len(ranges.doubts) <= MOST_DOUBTS:
        return np.arange(len(ranges.doubts))
    model = answer.advising_model
    shares = np.ones(len(study.assets))
    if np.isfinite(answer.figures.mean):
        shares = model.sensitivity(study.critical_state).elasticities
    reach = {name: shares[one.assets].sum() for name, one in study.resolved.coefficients.items()}
    weighted = [(one, shares[at]) for at, one in ranges.assets.items()]
    weighted += [
        (one, reach.get(study.impacts[at].process, 0)) for at, one in ranges.impacts.items()
    ]
    weighted += [(one, reach.get(process, 1)) for (process, _), one in ranges.states.items()]
    scores = np.zeros(len(ranges.doubts))
    for one, share in weighted:
        scores[one.doubt] += share * np.log(one.harsh / max(one.mild, 1e-3))
    return np.sort(np.argsort(-scores, kind="stable")[:MOST_DOUBTS])
