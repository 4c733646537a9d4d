"""What is said and tabulated of a process identified from records."""

from cisafety.notation.format_numbers import significant
from cisafety.notation.names import counted, first_few, in_words
from cisafety.records.hypotheses import LEVEL
from cisafety.records.identification import Identification
from cisafety.views.about_processes import without_blanks
from cisafety.views.columns import LIMIT_PROBABILITY, STATE
from cisafety.views.elements import Column, Table

_MOVE = {"from": Column("From"), "to": Column("To")}


def rows_used(found: Identification) -> str:
    reasons = "; ".join(
        f"{count:,} because {reason}" for reason, count in found.rows_dropped.items()
    )
    return (
        f"{counted(found.rows_used, 'row')} used, covering {significant(found.hours / 24)} "
        f"days, with {counted(found.gaps, 'gap')}. Rows dropped: {reasons or 'none'}."
    )


def reading(found: Identification) -> Table:
    """Files that were read alike share a row."""
    table = found.reading()
    rows = [
        [in_words(first_few(files, 1)), *how]
        for how, group in table.groupby(list(table), sort=False)
        for files in [list(group.index)]
    ]
    columns = [Column(name[0].upper() + name[1:]) for name in ("file", *table)]
    return Table("How the records were read", columns, rows, "Each of these can be overruled.")


def likeness(found: Identification) -> list[Table]:
    if (tests := found.likeness()).empty:
        return []
    columns = {"test": Column("Compared"), "p-value": Column("p-value", "significant")}
    note = f"They are taken to differ if any of these is below {LEVEL / len(tests):.2g}."
    return [Table.of("Whether the pooled records behave alike", tests.to_frame(), columns, note)]


def states(found: Identification) -> Table:
    columns = {
        "state": STATE,
        "description": Column("Description"),
        "visits": Column("Whole visits", "input", "Visits seen from start to finish."),
        "observed share": Column("Observed share", "significant", "The part of the record's time."),
        "limit probability": Column("Long-run share", "significant", LIMIT_PROBABILITY.help),
        "mean sojourn time": Column("Mean sojourn time, hours", "significant"),
    }
    note = "A study uses the long-run shares, which follow from the whole visits alone."
    return without_blanks("States", found.table(), columns, note)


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
