"""The questionnaire's sheets about operation and weather."""

import re
from collections.abc import Sequence

import numpy as np

from cisafety.changes.numbers import coefficient_table
from cisafety.experts import form
from cisafety.experts.form import Check, FormColumn, FormSheet
from cisafety.notation.names import Spellings, key, quoted
from cisafety.notation.units import time_unit
from cisafety.sheets.writing import Book
from cisafety.study import Process, Study
from cisafety.workbook.matrices import corner_naming
from cisafety.workbook.matrix_notes import key_to

_LONGEST_IN_A_SHEET_NAME = 31 - len("Sojourn times ")
_NOT_IN_A_SHEET_NAME = re.compile(r"[^\w &.,()+-]|_|[^\x00-\uffff]")
_NARROWEST, _WIDEST = 8, 18  # of a state's column
_SUMS = ("sum", "total", "row sum", "∑", "totals", "suma", "razem")  # the reader passes these by
_A_STAY = Check("{cell}>=0", True, form.TIME.cure)  # a matrix in a paper has 0 for no such move


def sheet_labels(processes: Sequence[Process]) -> dict[str, str]:
    """How each process is called in its sheets' names. A grid's corner has the name in full."""
    labels: dict[str, str] = {}
    names = Spellings(process.name for process in processes)
    for number, process in enumerate(processes, 1):
        label = process.name
        if len(label) > _LONGEST_IN_A_SHEET_NAME or _NOT_IN_A_SHEET_NAME.search(label):
            label = " ".join(_NOT_IN_A_SHEET_NAME.sub(" ", label).split())
            if key(label) != key(process.name) or len(label) > _LONGEST_IN_A_SHEET_NAME:
                label = f"{label[: _LONGEST_IN_A_SHEET_NAME - 4]}~{number}"
        while label in names and names.one(label) != process.name:
            label = f"~{label[1:-1]}"
        labels[process.name] = label
    return labels


def is_a_part(study: Study, process: Process) -> bool:
    """Then its joint process is asked about instead."""
    return process.name in study.resolved.processes.joint_of


def has_impacts_to_ask(study: Study, process: Process) -> bool:
    """Of a joint process and its parts, those that have impacts are asked; by default the parts."""
    acting, processes = study.resolved.coefficients, study.resolved.processes
    if process.name in acting:
        return True
    return (
        process.name not in processes.joints and processes.joint_of.get(process.name) not in acting
    )


def add_share_sheet(book: Book, study: Study, *, filled: bool) -> None:
    texts = (
        "What share of the time is spent in each state?",
        "A process, such as the weather, is always in just one of its states, so its shares sum to "
        "1. Give them here, or else fill in its two grids, Transitions and Sojourn times. The "
        "grids tell more, since they also say how long a state lasts.",
        "Example: if storms take about one day in fifty, type 2% or 0.02 for the storm, and 98% "
        "for the rest. Type 0 for a state that never comes.",
    )
    states = [state for process in study.processes for state in process.states]
    columns = [
        FormColumn("process", form.label_width([process.name for process in study.processes])),
        FormColumn("kind", 11),
        FormColumn("state", form.label_width([state.name for state in states])),
    ]
    is_described = any(state.description for state in states)
    if is_described:
        columns.append(FormColumn("description", 50))
    asked = len(columns)
    columns += [FormColumn("probability", 13, "Its share"), FormColumn("sum", 9, "Must be 1")]
    carried = ["initial_probability", "low", "high"] if filled else ["initial_probability"]
    carried = [name for name in carried if any(getattr(one, name) is not None for one in states)]
    columns += [FormColumn(name.replace("_", " "), 11, "Given") for name in carried]

    sheet, row = FormSheet(book, "Processes", texts, columns), 0
    for process in study.processes:
        first = row
        for state in process.states:
            sheet.write(row, 0, process.name, form.LABEL)
            sheet.write(row, 1, process.kind, form.WORDS)
            sheet.write(row, 2, state.name, form.LABEL)
            if is_described:
                sheet.write(row, 3, state.description, form.WORDS)
            if is_a_part(study, process):
                sheet.write(row, asked, None, form.NOT_ASKED)
            else:
                is_shown = filled and not process.transitions  # or they would have to agree
                sheet.ask(row, asked, form.SHARE, state.probability if is_shown else None)
            for at, name in enumerate(carried, asked + 2):
                sheet.write(row, at, getattr(state, name), form.GIVEN)
            row += 1
        if not is_a_part(study, process):
            sheet.write_sum(row - 1, asked + 1, (first, asked), (row - 1, asked))


def add_move_sheets(
    book: Book, study: Study, process: Process, label: str, *, filled: bool
) -> None:
    """Its transition probabilities, and its sojourn times."""
    moves = {(move.source, move.target): move for move in process.transitions if filled}
    names, total = process.state_names, len(process.states)
    columns = _state_columns(process, "After this state", "comes")
    lasting = _state_columns(process, "This state lasts", "before")
    sum_header = next((word for word in _SUMS if word not in Spellings(names)), "")
    sums = [FormColumn(sum_header, 9, "Must be 1")] if sum_header else []
    moving = FormSheet(book, f"Transitions {label}", _of_transitions(process), [*columns, *sums])
    staying = FormSheet(book, f"Sojourn times {label}", _of_stays(study, process), lasting)
    for row, source in enumerate(names):
        for sheet in (moving, staying):
            sheet.write(row, 0, source, form.LABEL)
        for at, target in enumerate(names, 1):
            move = moves.get((source, target))
            if source == target:
                moving.ask(row, at, form.NOTHING)
                staying.ask(row, at, form.NOTHING)
            else:
                moving.ask(row, at, form.SHARE, move and move.probability)
                staying.ask(row, at, _A_STAY, move and move.mean_sojourn_time)
        if sums:
            moving.write_sum(row, total + 1, (row, 1), (row, total))
    for sheet in (moving, staying):
        _add_key(sheet, process, below=total)


def _of_transitions(process: Process) -> tuple[str, str, str]:
    first, second, *others = map(quoted, process.state_names)
    example = (
        f"Example: only {second} can follow {first}, so that cell is 1. You may skip this sheet."
    )
    if others:
        example = (
            f"Example: if {first} ends in {second} seven times in ten, and otherwise in "
            f"{others[0]}, type 0.7 and 0.3 in its row. You may also type 70% and 30%."
        )
    return (
        f"After {first}, how often does each state come next? And after the others?",
        f"Each row is a state of {quoted(process.name)} that ends. Give the shares of the states "
        "that follow it, which sum to 1. Leave a cell blank if that state never follows. Skip a "
        "whole row if you do not know it.",
        example,
    )


def _of_stays(study: Study, process: Process) -> tuple[str, str, str]:
    first, second, *others = map(quoted, process.state_names)
    unit = study.sojourn_time_unit
    question = f"How long does {first} last, and how long {second}?"
    how = f"Type each state's mean length in {unit}, in the row that has its name on the left."
    if others:
        question = "How long does each state on the left last, before the next one comes?"
        how += (
            " The column is the state that follows. If that makes no difference, type the same "
            "time along the row. Only the moves that can happen need a time."
        )
    example = f"Example: if {second} lasts 10 {unit} and then {first} comes, type 10 in the row "
    example += f"of {second}, under {first}."
    if time_unit(unit):
        example += " A cell may have its own unit, as in 2 days or 6 weeks."
    return question, how, example


def add_impact_sheet(
    book: Book, study: Study, process: Process, label: str, *, filled: bool
) -> None:
    """Where the study's coefficients differ by safety state, an asset has a row for each."""
    table = coefficient_table(study, process)
    by_level = bool(np.ptp(table, axis=2).any())
    names = [asset.name for asset in study.assets]
    corner, *states = _state_columns(process, "The asset below", "in")
    corner = corner._replace(width=max(corner.width, form.label_width(names)))
    columns = [corner, *([FormColumn("safety state", 8)] if by_level else []), *states]
    sheet = FormSheet(book, f"Impacts {label}", _of_impacts(study, process, by_level), columns)
    levels = range(1, study.safety_states + 1) if by_level else [1]
    rows = [(asset, u) for asset in range(len(names)) for u in levels]
    for row, (asset, u) in enumerate(rows):
        sheet.write(row, 0, names[asset], form.LABEL)
        if by_level:
            sheet.write(row, 1, u, form.GIVEN)
        for state, coefficient in enumerate(table[:, asset, u - 1].tolist()):
            at = len(columns) - len(states) + state
            sheet.ask(row, at, form.FACTOR, coefficient if filled else None)
    _add_key(sheet, process, below=len(rows))


def _of_impacts(study: Study, process: Process, by_level: bool) -> tuple[str, str, str]:
    asset, state = quoted(study.assets[0].name), quoted(process.states[-1].name)
    how = (
        "This number is the impact coefficient, and has no unit. It is 1 where the state does no "
        "more harm than the mildest conditions, for which the lifetimes are given. Once you fill "
        "in any cell here, a blank counts as 1, so type ? where you do not know."
    )
    if by_level:
        how += " An asset has a row for falling below each safety state, as on the sheet Assets."
    return (
        f"How many times as often does each asset fail in each state of {quoted(process.name)}?",
        how,
        f"Example: if {asset} fails twice as often in {state}, type 2; if 50% more often, 1.5.",
    )


def _state_columns(process: Process, down: str, across: str) -> list[FormColumn]:
    """The corner, and then a column for each state. The two words guide the reader through it."""
    names, corner = process.state_names, corner_naming(process.name)
    width = min(max(max(map(len, names)) + 2, _NARROWEST if len(names) > 8 else 13), _WIDEST)
    first = FormColumn(corner, form.label_width([*names, corner, down]), down)
    return [first, *(FormColumn(name, width, f"{across} ↓") for name in names)]


def _add_key(sheet: FormSheet, process: Process, below: int) -> None:
    """What the states are, under a grid of so many rows."""
    described = [state for state in process.states if state.description]
    for row, state in enumerate(described, below + 1):
        sheet.write_across(row, key_to(state.name) + state.description[:500], form.HINT)
