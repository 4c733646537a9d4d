"""What is said and tabulated of repairs and of the long run."""

import math
from itertools import compress

from cisafety.changes.spares import redundant_assets
from cisafety.doubts import Kind
from cisafety.notation.format_numbers import Rough, every, significant
from cisafety.notation.names import listing
from cisafety.notation.units import per
from cisafety.plan import without_repair_times
from cisafety.results.comparison import Comparison
from cisafety.results.long_run import long_run_row
from cisafety.study import Study
from cisafety.views.about_doubts import in_words
from cisafety.views.columns import MODEL, by_model_label
from cisafety.views.elements import Column, Table

ASSUMED = (
    "A repair starts as soon as a copy fails, takes an exponential time, and leaves the copy's age "
    "as it was. No copy waits for another, for a crew or for the weather, and copies fail "
    "independently in each state. Standby and periodic tests are not modelled."
)
NO_REPAIRS = "The lifetimes of models 0–3 have no repairs, so go by the figures to plan for."
_NOTICEABLE = 0.01  # an error that is worth stating


def never_repaired(study: Study) -> list[str]:
    """The redundant assets with no repair time. For them it would change the two figures."""
    redundant = compress(study.assets, redundant_assets(study))
    lacking = set(without_repair_times(study))
    return [asset.name for asset in redundant if asset.name in lacking]


def in_brief(study: Study) -> str:
    """It follows a figure to plan for."""
    if not study.has_repairs:
        return "with no repairs"
    names = never_repaired(study)
    return f"with repairs, but none of {listing(names, 3)}" if names else "with repairs"


def with_no_repairs(table: Table, *studies: Study) -> Table:
    """For a table that rests on the published models, if any of its studies has repair times."""
    return table.with_caveats(repairs=NO_REPAIRS if any(one.has_repairs for one in studies) else "")


def in_short(comparison: Comparison) -> str:
    """The availability, if there is one and no doubt hangs over it."""
    if without_repair_times(comparison.study):
        return ""
    found = comparison.availability(comparison.models[-1])
    if found.doubts or math.isnan(found.unavailability):
        return ""
    return f"In the long run it is available {_availability(found.unavailability)} of the time."


def in_one_line(comparison: Comparison, *, above_doubts: bool = False) -> str:
    study = comparison.study
    if not study.has_repairs:
        return ""
    if names := without_repair_times(study):
        has = "have" if names[1:] else "has"
        return f"There is no availability, since {listing(names, 3)} {has} no repair time."
    found = comparison.availability(comparison.models[-1])
    if math.isnan(found.unavailability):
        return in_words(found.doubts[0])
    row = long_run_row(study, found)
    text = f"In the long run it is available {_availability(found.unavailability)} of the time."
    if (losses := row["losses a year"]) > 0:
        lost, length = (significant(row[name], 3) for name in ("hours lost a year", "hours a loss"))
        often = f"a loss {every(Rough.of(1 / losses, 3), 'years')}"
        if round(losses, 2) > 1:
            often = f"{significant(losses, 3)} losses"
        text += f" That is {lost} hours lost a year: {often}, of {length} hours on average."
    if above_doubts:
        return text
    kinds = {doubt.kind for doubt in found.doubts}
    if Kind.LONG_RUN_WITHOUT_WEAR in kinds:
        text += " That leaves out wear, so it holds only if worn assets are renewed in time."
    if kinds - {Kind.LONG_RUN_WITHOUT_WEAR}:
        text += " That may be far off: see the warning on availability."
    return text


def _availability(unavailability: float) -> str:
    """With three digits of what is missing from 100%."""
    if unavailability < 1e-10:
        return "over 99.99999999%" if unavailability else "100%"
    places = max(-math.floor(math.log10(100 * unavailability)) + 2, 1)
    return f"{100 * (1 - unavailability):.{places}f}%"


def long_run(comparison: Comparison) -> Table:
    study, table = comparison.study, comparison.long_run()
    error = table["error"].max()
    table["availability"] = [
        None if math.isnan(lost) else _availability(lost) for lost in table["unavailability"]
    ]
    columns = {
        "model": MODEL,
        "availability": Column("Availability", help="The share of the time when it is safe."),
    }
    if table["losses a year"].notna().any():
        columns["hours lost a year"] = Column("Hours lost in a year", "significant")
        columns["losses a year"] = Column("Losses in a year", "significant")
        columns["hours a loss"] = Column("Mean length of a loss, hours", "significant")
    else:
        columns["loss rate"] = Column(f"Losses {per(study.time_unit)}", "significant")
    note = "Here the models count repairs, and each copy fails at its mean rate whatever its age."
    if error > _NOTICEABLE:
        note += f" The figures have an error of up to {min(error, 1):.0%}."
    return Table.of("Availability in the long run", by_model_label(table), columns, note)
