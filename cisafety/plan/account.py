"""How the figures to plan for were found, in words."""

from collections.abc import Sequence
from typing import NamedTuple

from cisafety.engine.pace.timing import Timed
from cisafety.notation.format_numbers import significant
from cisafety.notation.names import listing
from cisafety.plan.ways import Ways


class Account(NamedTuple):
    brief: str  # it follows a subject, such as 'The last row'
    full: str
    is_cautious: bool  # whether a changing structure or a shared storm errs on the safe side


def account(ways: Ways, error: float) -> Account:
    brief, sentences = "is the shorter of that and of states that change often", []
    if ways.timed:
        brief = "lets states change at their real pace"
    if sampled := ways.sampled:
        bound = f"{significant(100 * error, 2)}%"
        brief += f" (sampled, ±{bound})"
        sentences.append(
            f"Histories of {_names(sampled)} were sampled from the transitions, which leaves an "
            f"error of up to {bound}."
        )
    if quick := [process for process in ways.timed if process not in sampled]:
        sentences.append(f"The states of {_names(quick)} change so often that the limit holds.")
    if changing := [process for process in ways.timed if process.driver.changes_structure]:
        brief += ", and errs on the safe side, since the structure changes"
        sentences.append(
            f"The structure changes with {_names(changing)}, which puts the figures on the safe "
            "side: a loss is counted as soon as the plant could no longer meet a structure that it "
            "has met, and not when that next comes."
        )
    if ways.untimed:
        sentences.append(
            f"The pace of {listing(ways.untimed)} is not known, so each figure is the shorter of "
            "the two extremes. The real one may be longer or shorter; transitions would tell."
        )
    return Account(brief, " ".join(sentences), is_cautious=bool(changing))


def _names(processes: Sequence[Timed]) -> str:
    return listing([process.name for process in processes])
