"""The tables that describe a process."""

import pandas as pd

from cisafety.process_views import JointView, ProcessView
from cisafety.records.identification import Identification
from cisafety.report.columns import LIMIT_PROBABILITY, STATE
from cisafety.report.elements import Column, Table
from cisafety.units import per

_MOST_ROWS = 400
_MOST_COLUMNS = 40
_MOVE = {"from": Column("From"), "to": Column("To")}
_INITIAL = Column("Initial probability", "significant", "The chance of starting in this state.")


def _without_blanks(
    title: str, frame: pd.DataFrame, columns: dict[str, Column], note: str = ""
) -> Table:
    blank = [name for name in frame if (frame[name].isna() | (frame[name] == "")).all()]
    shown = {name: column for name, column in columns.items() if name not in blank}
    return Table.of(title, frame, shown, note, _MOST_ROWS)


def _matrix(title: str, matrix: pd.DataFrame, rows: str, across: str, note: str = "") -> Table:
    shown = matrix.iloc[:_MOST_ROWS, :_MOST_COLUMNS]
    if shown.shape != matrix.shape:
        note = (
            f"The first {shown.shape[0]} × {shown.shape[1]} of {matrix.shape[0]:,} × "
            f"{matrix.shape[1]:,}. {note}"
        )
    columns = [Column(rows), *(Column(name, "significant", group=across) for name in shown)]
    return Table(title, columns, [list(row) for row in shown.itertuples()], note)


def states(view: ProcessView, horizon: float, horizon_unit: str) -> Table:
    columns = {
        "state": STATE,
        "description": Column("Description"),
        "initial probability": _INITIAL,
        "share of visits": Column(
            "Share of visits π",
            "significant",
            "Of all visits to states, the share made to this one.",
        ),
        "mean sojourn time": Column(
            f"Mean sojourn time, {view.study.sojourn_time_unit}",
            "significant",
            "How long one visit lasts on average.",
        ),
        "limit probability": LIMIT_PROBABILITY,
        "expected time": Column(f"Time out of {horizon:g} {horizon_unit}", "significant"),
    }
    return _without_blanks("States", view.table(horizon), columns)


def sojourn_matrix(view: ProcessView | JointView) -> Table:
    title = f"Mean sojourn times by the state that follows, {view.study.sojourn_time_unit}"
    return _matrix(title, view.sojourn_matrix(), "From", "To")


def intensities(view: ProcessView, safety_state: int) -> Table:
    title = (
        f"Ageing intensity λ({safety_state}) of each asset by state, {per(view.study.time_unit)}"
    )
    note = "Only the assets that this process touches, with no other process acting."
    return _matrix(title, view.intensities(safety_state), "Asset", "State", note)


def joint_states(view: JointView) -> Table:
    group = "In the papers' construction"
    columns = {
        "state": STATE,
        "limit probability": LIMIT_PROBABILITY,
        "initial probability": _INITIAL,
        "constructed mean sojourn time": Column(
            f"Mean sojourn time, {view.study.sojourn_time_unit}", "significant", group=group
        ),
        "constructed limit probability": Column("Limit probability", "significant", group=group),
    }
    return _without_blanks("Joint states", view.table(), columns)


def identified_states(found: Identification) -> Table:
    columns = {
        "state": STATE,
        "description": Column("Description"),
        "visits": Column("Whole visits", "input", "Visits seen from start to finish."),
        "observed share": Column("Observed share", "significant", "The part of the record's time."),
        "limit probability": LIMIT_PROBABILITY,
        "mean sojourn time": Column("Mean sojourn time, hours", "significant"),
    }
    return _without_blanks("States", found.table(), columns)


def identified_transitions(found: Identification) -> Table:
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
    return _without_blanks("Transitions", found.transitions().join(found.fits()), columns, note)
