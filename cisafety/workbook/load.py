"""From workbooks to a study. The study does its own checks; this adds the cells' addresses."""

import math
from collections.abc import Iterable
from contextlib import suppress
from itertools import chain, combinations
from pathlib import PurePath
from typing import Any, cast

from cisafety import limits
from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import Spellings, counted, key, listing, quoted, tidy, unused_name
from cisafety.problems import Problem, StudyError, refusal
from cisafety.sheets import Sheet, read_sheets
from cisafety.sheets.files import File, file_name, read_file
from cisafety.study import Asset, Block, Bound, Impact, Link, SafetyState, Study
from cisafety.study.assets import too_many_assets
from cisafety.study.structure import member_count
from cisafety.workbook.causes import by_cause
from cisafety.workbook.cell_values import UNREAD, Measure, Reading
from cisafety.workbook.contents import Contents, is_wanted, sort_sheets
from cisafety.workbook.example import warn_of_leftovers
from cisafety.workbook.layout import find_layout
from cisafety.workbook.matrices import (
    entries,
    matrix_grids,
    matrix_impacts,
    sojourn_factor,
)
from cisafety.workbook.processes import ProcessReader
from cisafety.workbook.rows import Row, declared_names, table_rows
from cisafety.workbook.settings import Settings, read_settings
from cisafety.workbook.vocabulary import COLUMNS, DASHES, FLAGS, block_type


def load(*files: File | Iterable[File]) -> Study:
    """Read one or several workbooks, as paths or binary files, as one study.

    Raises `StudyError` with every problem found, each with its file, sheet and cell.
    """
    listed: list[Any] = []
    for file in files:
        listed += file if isinstance(file, list | tuple) else [file]
    if not listed:
        raise refusal("", "no workbook was given; name at least one")
    sheets, problems, names = [], list[Problem](), list[str]()
    for file in listed:
        names.append(unused_name(file_name(file, unnamed="workbook"), names))
        try:
            sheets += read_sheets(read_file(file, names[-1]), names[-1], is_wanted)
        except StudyError as error:
            problems += error.problems
    if problems:
        raise StudyError(problems)
    return study_from(sheets, ", ".join(names))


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
    """Unless `strict`, what cannot be read as an addition of format 2 may be the owner's own."""
    try:
        return _read(reading := Reading(), sheets, files, earlier_warnings)
    except StudyError as error:
        additions = [] if strict else sorted(reading.undeclared)
        for size in range(1, len(additions) + 1):
            for left_out in combinations(additions, size):
                note = (
                    f"The workbook does not say format 2, so its {' and its '.join(left_out)} were "
                    f"taken for your own and left out. To use them, mend this: {error.problems[0]}"
                )
                with suppress(StudyError):
                    return _read(Reading(left_out), sheets, files, (*earlier_warnings, note))
        raise StudyError(by_cause(error.problems, reading, sheets)) from None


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
    processes = ProcessReader(reading, rows["Processes"])
    processes.add_transitions(rows["Transitions"])
    declared = [asset.name for asset in assets] + [row.name("block") for row in rows["Structure"]]
    targets = Spellings(declared)
    by_name = {asset.name: asset for asset in assets}
    ends = [row.text(end) for row in rows["Links"] for end in ("from", "to")]
    points = Spellings([*declared, *map(tidy, ends)]) if ends else targets
    links = [_link(reading, row, targets, points) for row in rows["Links"]]
    blocks = [
        _block(reading, row, targets, points, processes, by_name) for row in rows["Structure"]
    ]
    impacts = [_impact(reading, row, targets, processes) for row in rows["Impacts"]]
    z = max(len(asset.mean_lifetimes or asset.intensities) for asset in assets)
    impacts += _read_matrices(reading, contents, settings, processes, targets, z)
    bounds = [_bound(row, processes) for row in rows["Bounds"]]
    named = list(dict.fromkeys(map(_safety_state, rows["Safety states"])))
    parts = assets, blocks, processes.processes(), impacts, bounds, links
    try:
        warnings = earlier_warnings + reading.warnings
        study = Study(*parts, **settings.arguments, named_states=named, _reading_warnings=warnings)
    except StudyError as error:
        reported = {problem.place for problem in reading.problems}
        reading.problems += [
            Problem(settings.places.get(problem.place, problem.place), problem.message)
            for problem in error.problems
            if problem.place not in reported and UNREAD not in problem.message
        ]
        reading.raise_problems()
        raise
    reading.raise_problems()
    return study


def _tables(
    reading: Reading, contents: Contents, settings: Settings
) -> tuple[dict[str, list[Row]], set[str]]:
    """The rows of each kind of table, and the kinds of which a sheet could not be read."""
    rows: dict[str, list[Row]] = {kind: [] for kind in COLUMNS if kind != "Study"}
    unread, layouts = set(), []
    for kind in rows:
        unit = _sojourn_unit(settings) if kind == "Transitions" else _time_unit(settings)
        for sheet in (
            one for one in contents.tables[kind] if COLUMNS[kind][0] in reading.columns(one, kind)
        ):
            if layout := find_layout(reading, sheet, kind, unit):
                layouts.append((kind, layout))
                reading.names |= declared_names(layout)
            else:
                unread.add(kind)
    for kind, layout in layouts:
        rows[kind] += table_rows(reading, layout)
    if len(rows["Assets"]) > limits.ASSETS:
        raise too_many_assets(rows["Assets"][limits.ASSETS].place("asset"))
    return rows, unread


def _time_unit(settings: Settings) -> str:
    return settings.values.get("time unit", Study.time_unit)


def _sojourn_unit(settings: Settings) -> str:
    return settings.values.get("sojourn time unit", Study.sojourn_time_unit)


def _no_assets(contents: Contents, sheets: list[Sheet], files: str) -> tuple[str, str]:
    if contents.tables["Assets"]:
        return contents.tables["Assets"][0].label, "no assets are listed; add a row for each"
    found = listing([sheet.name for sheet in sheets if sheet.rows]) or "nothing"
    cure = "add one, or start from the template"
    return files, f"there is no filled sheet named 'Assets', only {found}; {cure}"


def _asset(row: Row) -> Asset:
    lifetimes, intensities = (_per_state(row, name) for name in ("mean lifetime", "intensity"))
    products = (one * other for one, other in zip(lifetimes, intensities, strict=False))
    if len(lifetimes) == len(intensities) and all(abs(one - 1) < 1e-9 for one in products):
        intensities = []  # one was calculated from the other
    count = cast(int, row.number_or("count", 1))
    shape, description = row.number_or("shape", 1.0), row.text("description")
    first = "mean lifetime" if lifetimes else "intensity"
    doubt = row.range_of(first, f"{first} 1")
    asset = Asset(row.name("asset"), lifetimes, intensities, count, shape, description, **doubt)
    return asset.found_at(row.place)


def _per_state(row: Row, column: str) -> list[float]:
    """With a single safety state, the header needs no number."""
    single = row.number(column)
    return row.by_safety_state(column) if single is None else [single]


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
            row.place("k"), f"k is {as_given(k)}, but the type says {typed_k}; make them agree"
        )
    process = processes.spelt(tidy(row.text("process"))) or None
    if process in DASHES and process not in processes.states:
        process = None
    block = Block(
        row.name("block", targets),
        kind,
        row.names("members", targets),
        cast(int | None, typed_k if k is None else k),
        process,
        row.names("states", processes.states_of(process)),
        row.names("sources", points),
        row.names("targets", points),
    )
    if typed_n is not None and typed_n != (n := member_count(block, assets)):
        reading.error(
            row.place("type"),
            f"the type says n is {typed_n}, but {quoted(block.name)} has {counted(n, 'member')}, "
            "copies included; correct the type, the members or their counts",
        )
    return block.found_at(row.place)


def _link(reading: Reading, row: Row, targets: Spellings, points: Spellings) -> Link:
    asset, typed = tidy(row.text("asset")), key(row.text("one way"))
    if typed and typed not in (*FLAGS, *DASHES, UNREAD):
        reading.error(
            row.place("one way"), f"{quoted(typed)} is neither yes nor no; write one of them"
        )
    link = Link(
        row.name("block", targets),
        row.name("from", points),
        row.name("to", points),
        None if not asset or (asset in DASHES and asset not in targets) else targets.one(asset),
        FLAGS.get(typed) == "yes",
    )
    return link.found_at(row.place)


def _impact(reading: Reading, row: Row, targets: Spellings, processes: ProcessReader) -> Impact:
    process = processes.spelt(row.name("process"))
    single, several = row.number("coefficient"), row.by_safety_state("coefficient")
    if single is not None and several:
        cure = "keep either 'coefficient' or the numbered ones"
        reading.error(row.place("coefficient"), f"this row has both kinds of coefficient; {cure}")
    if single is None and not several:
        single = row.required_number("coefficient")
    states, assets = row.names("states", processes.states_of(process)), row.names("assets", targets)
    impact = Impact(
        process, states, assets, several if single is None else single, **row.range_of()
    )
    return impact.found_at(row.place)


def _safety_state(row: Row) -> SafetyState:
    state = cast(int, row.required_number("state"))
    return SafetyState(state, row.name("name"), row.text("description")).found_at(row.place)


def _bound(row: Row, processes: ProcessReader) -> Bound:
    process = processes.spelt(row.name("process"))
    lower, upper = (row.required_number(column, percent=True) for column in ("lower", "upper"))
    state = processes.state_spelt(process, row.name("state"))
    return Bound(process, state, lower, upper).found_at(row.place)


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
                unit = _sojourn_unit(settings)
                measure = Measure("time", unit, sojourn_factor(reading, grid, unit))
                processes.add_sojourn_matrix(process, entries(reading, grid, labels, measure))
    return impacts
