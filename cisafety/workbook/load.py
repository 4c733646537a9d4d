"""From workbooks to a study. The study does its own checks; this adds the cells' addresses."""

import math
from collections.abc import Iterable, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, combinations
from operator import mul
from pathlib import PurePath
from typing import Any

from cisafety import limits
from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import Spellings, counted, quoted, tidy, unused_name
from cisafety.problems import UNKNOWN_COLUMNS, Problem, StudyError, refusal
from cisafety.sheets import Sheet
from cisafety.sheets.files import File, file_name
from cisafety.study import Asset, Block, Bound, Impact, Link, SafetyState, Study
from cisafety.study.assets import too_many_assets
from cisafety.study.columns import Addition, Units
from cisafety.study.structure import member_count
from cisafety.workbook.cell_values import UNREAD, Measure, Reading
from cisafety.workbook.equipment_lists import say_what_was_read, warn_of_a_total
from cisafety.workbook.example import warn_of_leftovers
from cisafety.workbook.layout import find_layout
from cisafety.workbook.matrices import entries, matrix_grids, matrix_impacts, sojourn_factor
from cisafety.workbook.opening import open_books, sheets_of, why_no_assets
from cisafety.workbook.pointed_sheet import PointedSheet
from cisafety.workbook.problem_summary import by_cause
from cisafety.workbook.processes import ProcessReader
from cisafety.workbook.rows import Row, declared_names, table_rows
from cisafety.workbook.settings import Settings, read_settings
from cisafety.workbook.sheet_kinds import Contents, sort_sheets
from cisafety.workbook.stray_units import read_stray_units
from cisafety.workbook.vocabulary import COLUMNS, DASHES, block_type

_ROUNDING = 0.02  # by which a lifetime and a rate that are both given may disagree


def load(*files: File | Iterable[File]) -> Study:
    """Read one or several workbooks as one study. Sheets of one name are joined.

    Args:
        *files: Paths or binary files, in .xlsx, .xlsm, .xls, .ods or CSV form. A list of equipment,
            with columns such as Tag, MTBF (h) and Qty, stands for the Assets sheet.

    Returns:
        The `Study`. Its `warnings` say what was guessed or left unread.

    Raises:
        StudyError: With every problem that was found, each with its file, sheet and cell.

    Example:
        >>> cisafety.save(cisafety.sample("oil_terminal"), "terminal.xlsx")
        >>> len(cisafety.load("terminal.xlsx").assets)
        9
    """
    listed: list[Any] = []
    for file in files:
        listed += file if isinstance(file, list | tuple) else [file]
    if not listed:
        raise refusal("", "no workbook was given; name at least one")
    books = open_books(listed)
    return study_from(sheets_of(books), ", ".join(book.name for book in books))


def load_each(files: Iterable[File]) -> dict[str, Study]:
    """Each file as a whole study of its own, by the file's name."""
    studies, problems = dict[str, Study](), list[Problem]()
    for file in files:
        try:
            name = PurePath(file_name(file, unnamed="workbook")).name
            studies[unused_name(name, studies)] = load(file)
        except StudyError as error:
            problems += error.problems
    if problems:
        raise StudyError(problems)
    return studies


def study_from(
    sheets: list[Sheet], files: str, earlier_warnings: tuple[str, ...] = (), *, strict: bool = False
) -> Study:
    """Unless `strict`, what cannot be read as a later format's addition may be the owner's own."""
    reading = Reading(strict=strict)
    try:
        return _read(reading, sheets, files, earlier_warnings)
    except StudyError as error:
        additions = sorted(reading.undeclared)
        for size in range(1, len(additions) + 1):
            for left_out in combinations(additions, size):
                note = _left_out_note(left_out, error.problems[0])
                with suppress(StudyError):
                    return _read(Reading(left_out), sheets, files, (*earlier_warnings, note))
        raise StudyError(by_cause(error.problems, reading, sheets)) from None


def _left_out_note(additions: Sequence[Addition], problem: Problem) -> str:
    needed = max(addition.format for addition in additions)
    words = " and the ".join(addition.words for addition in additions)
    return (
        f"The {words} are left out, since not all of them could be read. The file does not say "
        f"format {needed}, so they were taken for your own notes. To use them, mend this: {problem}"
    )


def _read(
    reading: Reading, sheets: list[Sheet], files: str, earlier_warnings: tuple[str, ...]
) -> Study:
    contents = sort_sheets(reading, sheets)
    warn_of_leftovers(reading, sheets)
    settings = read_settings(reading, contents.tables["Study"])
    rows, unread = _tables(reading, contents, settings)
    if not rows["Assets"] and "Assets" not in unread:
        reading.error(*_no_assets(contents, sheets, files))
    if not rows["Assets"] or unread:
        # Without a whole table, every reference to it would be blamed as well.
        for row in chain(*rows.values()):
            row.check_cells()
        reading.raise_problems()

    assets = [_asset(row) for row in rows["Assets"]]
    if isinstance(rows["Assets"][-1].place.sheet, PointedSheet):
        warn_of_a_total(reading, assets)
    processes = ProcessReader(reading, rows["Processes"])
    processes.add_transitions(rows["Transitions"])
    declared = [asset.name for asset in assets] + [row.name("block") for row in rows["Structure"]]
    targets = Spellings(declared)
    by_name = {asset.name: asset for asset in assets}
    ends = [row.text(end) for row in rows["Links"] for end in ("from", "to")]
    points = Spellings([*declared, *map(tidy, ends)]) if ends else targets
    links = [_link(row, targets, points) for row in rows["Links"]]
    blocks = [
        _block(reading, row, targets, points, processes, by_name) for row in rows["Structure"]
    ]
    impacts = [_impact(reading, row, targets, processes) for row in rows["Impacts"]]
    z = max(len(asset.mean_lifetimes or asset.intensities) for asset in assets)
    impacts += _read_matrices(reading, contents, settings, processes, targets, z)
    bounds = [_bound(row, processes) for row in rows["Bounds"]]
    named = list(dict.fromkeys(row.part(SafetyState) for row in rows["Safety states"]))
    parts = assets, blocks, processes.processes(), impacts, bounds, links
    try:
        study = Study(*parts, **settings.arguments, named_states=named)
    except StudyError as error:
        reported = {problem.place for problem in reading.problems}
        reading.problems += [
            replace(problem, place=settings.places.get(problem.place, problem.place))
            for problem in error.problems
            if problem.place not in reported and UNREAD not in problem.message
        ]
        reading.raise_problems()
        raise
    reading.raise_problems()
    warnings = earlier_warnings + reading.warnings + study.provenance.warnings
    unread_columns = tuple(dict.fromkeys(reading.unread_of_assets))
    return study.with_provenance(warnings=warnings, unread=unread_columns)


def _tables(
    reading: Reading, contents: Contents, settings: Settings
) -> tuple[dict[str, list[Row]], set[str]]:
    """The rows of each kind of table, and the kinds of which a sheet could not be read."""
    rows: dict[str, list[Row]] = {kind: [] for kind in COLUMNS if kind != "Study"}
    unread, layouts = set(), []
    for kind in rows:
        for sheet in contents.tables[kind]:
            if COLUMNS[kind][0] not in reading.columns(sheet, kind):
                continue  # the whole sheet is an addition that is left out
            if layout := find_layout(reading, sheet, kind, _units(settings)):
                read_stray_units(reading, layout, contents.with_notes)
                layouts.append((kind, layout))
                reading.names |= declared_names(layout)
            else:
                unread.add(kind)
    for kind, layout in layouts:
        if isinstance(layout.sheet, PointedSheet):
            say_what_was_read(reading, layout, contents)
        elif kind == "Assets":
            reading.unread_of_assets += filter(None, layout.unread.values())
        rows[kind] += table_rows(reading, layout)
    if len(rows["Assets"]) > limits.ASSETS:
        raise too_many_assets(rows["Assets"][limits.ASSETS].place("asset"))
    return rows, unread


def _units(settings: Settings) -> Units:
    time = settings.values.get("time unit", Study.time_unit)
    return Units(time, settings.values.get("sojourn time unit", Study.sojourn_time_unit))


def _no_assets(contents: Contents, sheets: list[Sheet], files: str) -> tuple[str, str, str]:
    if contents.tables["Assets"]:
        return contents.tables["Assets"][0].label, "no assets are listed; add a row for each", ""
    return files, why_no_assets(sheets), UNKNOWN_COLUMNS


def _asset(row: Row) -> Asset:
    lifetimes = row.per_safety_state("mean lifetime")
    intensities = row.per_safety_state("intensity")
    if _are_reciprocal(lifetimes, intensities):
        intensities = []  # one was calculated from the other
    first = "mean lifetime" if lifetimes else "intensity"
    given = row.grouped_range_of(first, f"{first} 1")
    if (is_out := row.all_or_none("out of service")) is not None:
        given["out_of_service"] = is_out
    return row.part(Asset, mean_lifetimes=lifetimes, intensities=intensities, **given)


def _are_reciprocal(lifetimes: list[float], intensities: list[float]) -> bool:
    if len(lifetimes) != len(intensities):
        return False
    products = map(mul, lifetimes, intensities)
    return all(math.isclose(product, 1, rel_tol=_ROUNDING) for product in products)


def _block(
    reading: Reading,
    row: Row,
    targets: Spellings,
    points: Spellings,
    processes: ProcessReader,
    assets: dict[str, Asset],
) -> Block:
    kind, typed_k, typed_n = block_type(row.name("type"))
    k = row.number("k")
    if typed_k is not None and k is not None and k != typed_k and not math.isnan(k):
        reading.error(
            row.place("k"),
            f"k is {as_given(k)}, but the type says {typed_k}; make them agree",
            kind="two values of k",
        )
    process = processes.spelt(tidy(row.text("process"))) or None
    if process in DASHES and process not in processes.states:
        process = None
    block = row.part(
        Block,
        name=row.name("block", targets),
        type=kind,
        members=row.names("members", targets),
        k=typed_k if k is None else k,
        process=process,
        states=row.names("states", processes.states_of(process)),
        sources=row.names("sources", points),
        targets=row.names("targets", points),
    )
    if typed_n is not None and typed_n != (n := member_count(block, assets)):
        reading.error(
            row.place("type"),
            f"the type says n is {typed_n}, but {quoted(block.name)} has {counted(n, 'member')}, "
            "copies included; correct the type, the members or their counts",
            kind="a wrong n",
        )
    return block


def _link(row: Row, targets: Spellings, points: Spellings) -> Link:
    asset = tidy(row.text("asset"))
    never_fails = not asset or (asset in DASHES and asset not in targets)
    return row.part(
        Link,
        block=row.name("block", targets),
        source=row.name("from", points),
        target=row.name("to", points),
        asset=None if never_fails else targets.one(asset),
    )


def _impact(reading: Reading, row: Row, targets: Spellings, processes: ProcessReader) -> Impact:
    process = processes.spelt(row.name("process"))
    single, several = row.number("coefficient"), row.by_safety_state("coefficient")
    if single is not None and several:
        cure = "keep either 'coefficient' or the numbered ones"
        reading.error(row.place("coefficient"), f"this row has both kinds of coefficient; {cure}")
    if single is None and not several:
        single = row.required_number("coefficient")
    return row.part(
        Impact,
        process=process,
        states=row.names("states", processes.states_of(process)),
        assets=row.names("assets", targets),
        coefficient=several if single is None else single,
        **row.grouped_range_of(),
    )


def _bound(row: Row, processes: ProcessReader) -> Bound:
    process = processes.spelt(row.name("process"))
    return row.part(Bound, process=process, state=processes.state_spelt(process, row.name("state")))


def _read_matrices(
    reading: Reading,
    contents: Contents,
    settings: Settings,
    processes: ProcessReader,
    targets: Spellings,
    z: int,
) -> list[Impact]:
    """Adds the transitions and sojourn times to `processes`, and returns the impacts."""
    impacts = []
    for matrix in sorted(contents.matrices, key=lambda matrix: matrix.kind == "Sojourn times"):
        for process, grid in matrix_grids(reading, matrix, processes.states, targets):
            labels = processes.states_of(process)
            if matrix.kind == "Impacts":
                impacts += matrix_impacts(reading, grid, process, targets, z)
            elif matrix.kind == "Transitions":
                processes.add_transition_matrix(process, entries(reading, grid, labels))
            else:
                unit = _units(settings).sojourn
                measure = Measure("time", unit, sojourn_factor(reading, grid, unit))
                processes.add_sojourn_matrix(process, entries(reading, grid, labels, measure))
    return impacts
