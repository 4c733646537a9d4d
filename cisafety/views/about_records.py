"""What is said and tabulated of a process identified from records."""

from cisafety.notation.format_numbers import significant
from cisafety.notation.names import counted
from cisafety.records.identification import Identification
from cisafety.views.about_processes import without_blanks
from cisafety.views.columns import (
    LIMIT_PROBABILITY,
    STATE,
)
from cisafety.views.elements import Column, Table

_MOVE = {"from": Column("From"), "to": Column("To")}


def rows_used(found: Identification) -> str:
    step = f" at a step of {significant(found.step)} h" if found.step else ""
    reasons = "; ".join(
        f"{count:,} because {reason}" for reason, count in found.rows_dropped.items()
    )
    return (
        f"{counted(found.rows_used, 'row')} used, covering {significant(found.hours / 24)} "
        f"days{step}, with {counted(found.gaps, 'gap')}. Rows dropped: {reasons or 'none'}."
    )


def states(found: Identification) -> Table:
    columns = {
        "state": STATE,
        "description": Column("Description"),
        "visits": Column("Whole visits", "input", "Visits seen from start to finish."),
        "observed share": Column("Observed share", "significant", "The part of the record's time."),
        "limit probability": LIMIT_PROBABILITY,
        "mean sojourn time": Column("Mean sojourn time, hours", "significant"),
    }
    return without_blanks("States", found.table(), columns)


def transitions(found: Identification) -> Table:
    fit = "Sojourn distribution"
    columns = _MOVE | {
        "count": Column("Count", "input"),
        "probability": Column("Probability", "significant"),
        "mean sojourn time": Column("Mean sojourn time, hours", "significant"),
        "fits": Column("What fits", help="By a χ² test at the 5% level.", group=fit),
        "exponential p-value": Column("Exponential p-value", "significant", group=fit),
        "Weibull p-value": Column("Weibull p-value", "significant", group=fit),
        "Weibull shape": Column("Weibull shape", "significant", group=fit),
    }
    note = (
        "Distributions are tested for transitions seen 30 times or more. Table 1 needs only the "
        "means."
    )
    return without_blanks("Transitions", found.transitions().join(found.fits()), columns, note)
