"""How the figures to plan for were found, in words."""

import math
from collections.abc import Sequence
from typing import NamedTuple

from cisafety.engine.pace.timing import Timed
from cisafety.engine.repairs.solver import Method
from cisafety.notation.format_numbers import significant
from cisafety.notation.names import listing
from cisafety.plan.groups import SortedGroups, names_of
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


def with_repairs(rest: Account, groups: SortedGroups, error: float, is_sampled: bool) -> Account:
    """`rest` is the account of the parts whose first loss repairs cannot put off."""
    if not groups.solvers:
        return rest
    brief = "counts repairs"
    sentences = ["Each part whose repairs can put off the first loss is a Markov chain."]
    paced = {name: None for solver in groups.solvers for name in solver.own_rates.paced}
    unpaced = {one.name: None for solver in groups.solvers for one in solver.own_rates.unpaced}
    if groups.timed:
        brief += " and the states' real pace"
    if paced:
        sentences.append(f"The states of {listing(list(paced))} change within the chains.")
    if unpaced:
        sentences.append(
            f"Each state of {listing(list(unpaced))} is taken to outlast a repair, or to change "
            "fast where that is worse."
        )
    if simulated := [one.group for one in groups.solvers if one.method is not Method.CHAIN]:
        sentences.append(f"The chain of {names_of(simulated)} is too large, and was simulated.")
    if is_sampled and not math.isnan(error):
        brief += f" (sampled, ±{significant(100 * error, 2)}%)"
        sentences.append(f"In all, the error is up to {significant(100 * error, 2)}%.")
    if groups.shared_processes:
        sentences.append("One storm counts against each part alone, which errs on the safe side.")
    is_cautious = rest.is_cautious or bool(groups.shared_processes)
    if is_cautious:
        brief += ", and errs on the safe side"
    if rest.full:
        sentences.append(f"As for the other parts: {rest.full}")
    return Account(brief, " ".join(sentences), is_cautious)


def _names(processes: Sequence[Timed]) -> str:
    return listing([process.name for process in processes])
