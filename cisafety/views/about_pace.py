"""What is said of the figures to plan for."""

from cisafety.notation.format_numbers import duration, significant
from cisafety.notation.names import listing
from cisafety.results.answer import Answer

EXPLANATION = (
    "The published models draw one state of each process and hold it for a whole lifetime. Real "
    "states come and go. The other extreme is the switching limit, in which each asset ages at its "
    "long-run average rate, and the system must be safe in every structure that its states bring. "
    "The real answer need not lie between the two, since one storm ages all redundant assets "
    "at once."
)


def why(answer: Answer) -> str:
    """One line, for the row under Table 1."""
    opening, plan = "The models hold one state of each process for life. The last row", answer.plan
    if not plan.timed:
        return f"{opening} is the shorter of that and of states that change often."
    error = f" (sampled, ±{_error(answer)})" if plan.sampled else ""
    return f"{opening} lets states change at their real pace{error}."


def _error(answer: Answer) -> str:
    return f"{significant(100 * answer.plan.sampling_error, 2)}%"


def how_found(answer: Answer) -> str:
    plan, unit = answer.plan, answer.study.time_unit
    mean, risk_time = (duration(value, unit) for value in answer.planned)
    sentences = [f"The mean lifetime to plan for is {mean}, and τ is {risk_time}."]
    if not answer.differs:
        sentences.append("Table 1 is within 5% of both, so the headline keeps its figures.")
    if plan.sampled:
        sentences.append(
            f"Histories of {listing([process.name for process in plan.sampled])} were sampled from "
            f"the transitions, which leaves an error of up to {_error(answer)}."
        )
    quick = [process.name for process in plan.timed if process not in plan.sampled]
    if quick:
        sentences.append(f"The states of {listing(quick)} change so often that the limit holds.")
    if plan.untimed:
        sentences.append(
            f"The pace of {listing(plan.untimed)} is not known, so each figure is the shorter of "
            "the two extremes. The real one may be longer or shorter; transitions would tell."
        )
    return " ".join(sentences)
