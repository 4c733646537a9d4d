"""From sheets to a study. The study does its own checks; this adds the cells' addresses."""

import math
from collections.abc import Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import chain, combinations
from operator import mul

from cisafety import limits
from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import Spellings, counted, listing, quoted, tidy
from cisafety.problems import Problem, StudyError
from cisafety.sheets import Sheet
from cisafety.study import Asset, Block, Bound, Impact, Link, SafetyState, Study
from cisafety.study.assets import too_many_assets
from cisafety.study.columns import Addition
from cisafety.study.structure import member_count
from cisafety.workbook.cell_values import UNREAD, Measure, Reading
from cisafety.workbook.example import warn_of_leftovers
from cisafety.workbook.layout import find_layout
from cisafety.workbook.matrices import entries, matrix_grids, matrix_impacts, sojourn_factor
from cisafety.workbook.needed import with_redundancy
from cisafety.workbook.problem_summary import by_cause
from cisafety.workbook.processes import ProcessReader
from cisafety.workbook.rows import Row, declared_names, table_rows
from cisafety.workbook.settings import Settings, read_settings
from cisafety.workbook.sheet_kinds import Contents, sort_sheets
from cisafety.workbook.stray_units import read_stray_units
from cisafety.workbook.vocabulary import COLUMNS, DASHES, block_type

ROUNDING = 0.02  # by which a lifetime and a rate that are both given may disagree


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
    blocks: list[Block] = []
    if not rows["Structure"]:
        assets, blocks = with_redundancy(reading, rows["Assets"], assets)
    elif places := [row.place("needed") for row in rows["Assets"] if row.has("needed")]:
        reading.warn(places[0], "this column is not read, since the Structure decides")
    processes = ProcessReader(reading, rows["Processes"])
    processes.add_transitions(rows["Transitions"])
    declared = [asset.name for asset in assets] + [row.name("block") for row in rows["Structure"]]
    declared += [block.name for block in blocks]
    targets = Spellings(declared)
    by_name = {asset.name: asset for asset in assets}
    ends = [row.text(end) for row in rows["Links"] for end in ("from", "to")]
    points = Spellings([*declared, *map(tidy, ends)]) if ends else targets
    links = [_link(row, targets, points) for row in rows["Links"]]
    blocks += [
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
            if layout := find_layout(reading, sheet, kind, settings.units):
                read_stray_units(reading, layout, contents.with_notes)
                layouts.append((kind, layout))
                reading.names |= declared_names(layout)
            else:
                unread.add(kind)
    for kind, layout in layouts:
        if kind == "Assets":
            reading.unread_of_assets += filter(None, layout.unread.values())
        rows[kind] += table_rows(reading, layout)
    if len(rows["Assets"]) > limits.ASSETS:
        raise too_many_assets(rows["Assets"][limits.ASSETS].place("asset"))
    return rows, unread


def _no_assets(contents: Contents, sheets: list[Sheet], files: str) -> tuple[str, str]:
    if contents.tables["Assets"]:
        return contents.tables["Assets"][0].label, "no assets are listed; add a row for each"
    found = listing([sheet.name for sheet in sheets if sheet.rows]) or "nothing"
    cure = "add one, or start from the template"
    return files, f"there is no filled sheet named 'Assets', only {found}; {cure}"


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
    return all(math.isclose(product, 1, rel_tol=ROUNDING) for product in products)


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
                unit = settings.units.sojourn
                measure = Measure("time", unit, sojourn_factor(reading, grid, unit))
                processes.add_sojourn_matrix(process, entries(reading, grid, labels, measure))
    return impacts
