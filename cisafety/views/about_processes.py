"""What is said and tabulated of a study's processes."""

import pandas as pd

from cisafety.notation.format_numbers import percent
from cisafety.notation.names import counted, quoted
from cisafety.notation.units import per
from cisafety.results.process_details import JointView, ProcessView
from cisafety.study import Study
from cisafety.study.state_labels import state_labels
from cisafety.views.columns import LIMIT_PROBABILITY, STATE
from cisafety.views.elements import Column, Table

CONSTRUCTION = (
    "The papers also build a joint process that moves all its parts at once. Its limit "
    "probabilities need not be the products, so it is shown for inspection only."
)
MOVING_TOGETHER = (
    "These are the moves of the papers' joint construction, in which all the processes change "
    "state at the same moment. Independent processes do not, and no result rests on it."
)
MATRIX = "The chance that each state, down the side, is followed by each state across."
_MOST_ROWS, _MOST_COLUMNS = 400, 40
_VISITS = "Of all visits to states, the share made to this one."
_INITIAL = Column("Initial probability", "significant", "The chance of starting in this state.")


def without_blanks(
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


def _expected_time(horizon: float, unit: str) -> Column:
    return Column(f"Time out of {horizon:g} {unit}", "significant")


def _sojourn_time(study: Study) -> Column:
    label = f"Mean sojourn time, {study.sojourn_time_unit}"
    return Column(label, "significant", "How long one visit lasts on average.")


def commonest(view: ProcessView | JointView) -> str:
    name, shares = view.name, view.table()["limit probability"]
    state = state_labels(view.study, name)(shares.idxmax())
    return (
        f"{quoted(name)} has {counted(len(shares), 'state')}. It spends the most time, "
        f"{percent(shares.max())}, in {quoted(state)}."
    )


def shares(view: ProcessView | JointView, horizon: float, horizon_unit: str) -> Table:
    if isinstance(view, JointView):
        return _joint_states(view, horizon, horizon_unit)
    columns = {
        "state": STATE,
        "description": Column("Description"),
        "initial probability": _INITIAL,
        "share of visits": Column("Share of visits π", "significant", _VISITS),
        "mean sojourn time": _sojourn_time(view.study),
        "limit probability": LIMIT_PROBABILITY,
        "expected time": _expected_time(horizon, horizon_unit),
    }
    return without_blanks("States", view.table(horizon), columns)


def sojourn_matrix(view: ProcessView | JointView) -> Table:
    title = f"Mean sojourn times by the state that follows, {view.study.sojourn_time_unit}"
    table = view.sojourn_matrix().rename(index=state_labels(view.study, view.name))
    return _matrix(title, table, "From", "To")


def intensities(view: ProcessView | JointView, safety_state: int) -> Table:
    unit = per(view.study.time_unit)
    title = f"Ageing intensity λ({safety_state}) of each asset by state, {unit}"
    note = "Only the assets that are touched, with no other process acting."
    table = view.intensities(safety_state).rename(columns=state_labels(view.study, view.name))
    return _matrix(title, table, "Asset", "State", note)


def _joint_states(view: JointView, horizon: float, horizon_unit: str) -> Table:
    group = "In the papers' construction"
    columns = {
        "state": STATE,
        "limit probability": LIMIT_PROBABILITY,
        "expected time": _expected_time(horizon, horizon_unit),
        "initial probability": _INITIAL,
        "constructed mean sojourn time": _sojourn_time(view.study)._replace(group=group),
        "constructed limit probability": Column("Limit probability", "significant", group=group),
    }
    table = view.table(horizon).rename(index=state_labels(view.study, view.name))
    return without_blanks("Joint states", table, columns)
