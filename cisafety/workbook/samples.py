"""The files that ship with the package: the app and the sample studies."""

from pathlib import Path

from cisafety.changes.pooling.answers import ExpertAnswer
from cisafety.changes.pooling.comparable import comparable
from cisafety.changes.pooling.pooled_study import pooled_study
from cisafety.problems import require_known
from cisafety.study import Study
from cisafety.workbook.books import open_books
from cisafety.workbook.read import study_from

_PACKAGE = Path(__file__).parent.parent
# A wheel carries them inside the package; a checkout has them beside it.
BUNDLE = _PACKAGE / "_bundled" if (_PACKAGE / "_bundled").is_dir() else _PACKAGE.parent
SAMPLE_DATA = BUNDLE / "sample_data"

THREE_EXPERTS = "three_experts"
SAMPLES = {
    "oil_piping": "Oil piping system",
    "oil_terminal": "Oil terminal",
    "oil_terminal_ranges": "Oil terminal, with ranges",
    THREE_EXPERTS: "Three experts' answers, pooled",
    "crane": "Quay crane, from a questionnaire",
    "fire_water": "Fire water, with repairs",
    "pump_station": "Pump station",
    "pump_station_dependent": "Pump station, dependent processes",
    "pumping_hall": "Pumping hall after twelve years",
    "ring_main": "Fuel terminal with a ring main",
    "storm_breakwater": "Breakwater in rare storms",
    "twin_lines": "Two power lines in one storm",
    "baltic_series": "Baltic networks, series",
    "baltic_threshold": "Baltic networks, k out of n",
    "baltic_consecutive": "Baltic networks, consecutive",
}


def sample(name: str = "oil_piping") -> Study:
    """Open a sample study. Its `source` says where its numbers come from.

    Args:
        name: Such as 'oil_piping', 'oil_terminal' or 'pump_station'. docs/app.md lists them all.

    Returns:
        The `Study`.

    Example:
        >>> cisafety.sample("pump_station").time_unit
        'years'
    """
    require_known("sample", name, SAMPLES)
    if name == THREE_EXPERTS:
        return pooled_study(comparable(sample_answers()))
    return _study_in(SAMPLE_DATA / f"{name}.xlsx")


def sample_answers() -> dict[str, ExpertAnswer]:
    files = sorted(SAMPLE_DATA.glob("expert_*.xlsx"))
    return {file.name: ExpertAnswer(_study_in(file)) for file in files}


def _study_in(file: Path) -> Study:
    (book,) = open_books([file])
    return study_from(book.sheets, book.name)
