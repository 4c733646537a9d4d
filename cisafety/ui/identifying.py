"""The Processes page's way from a file of records to a process in the study."""

from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from cisafety.charts import canvas
from cisafety.notation.names import counted, quoted, unused_name
from cisafety.notation.parse_numbers import parse_numbers
from cisafety.problems import refusal, refusing
from cisafety.records.identification import Identification, identify
from cisafety.records.sifting import Sieve
from cisafety.records.source import Records, read_records
from cisafety.records.spells import find_state_column
from cisafety.records.times import DATE_ORDERS, find_time_columns
from cisafety.records.values import read_values
from cisafety.sheets.files import File
from cisafety.study.parts import KINDS
from cisafety.ui import display
from cisafety.ui.workspace import Workspace
from cisafety.views import (
    about_records,
)
from cisafety.views.elements import Column, Figure, Paragraph, Table, warnings
from cisafety.workbook.samples import BUNDLE, SAMPLE_DATA

_DEMO = SAMPLE_DATA / "synthetic_sea.csv"
_DEMO_EDGES = {"wave height [m]": "1; 2", "wind speed [m/s]": "12"}
_SERIES, _LOG = "A series of measurements", "A log of named states"
_ENCODINGS = ("utf-8", "cp1250", "cp1252", "cp1251", "iso-8859-2", "cp852", "utf-16")
_MOST_FILTER_VALUES = 200


def identify_process(workspace: Workspace) -> None:
    file = _chosen_file()
    records = _read(file)
    _preview(records, is_demo=file is _DEMO)
    options = _row_options(records)
    ends = find_time_columns(records, ends=True)
    state = find_state_column(records, [*options["time"], *ends])
    form = st.radio(
        "The file is", (_SERIES, _LOG), int(bool(state)), horizontal=True, **_kept("form")
    )
    if form == _LOG:
        options |= _log_options(records, state, ends)
    else:
        options |= _series_options(records, options, _DEMO_EDGES if file is _DEMO else {})
        if not options["bins"]:
            display.show(
                Paragraph("Choose one or more parameters, and give each its interval edges.")
            )
            return
    with st.spinner("Identifying the process…"):
        found = workspace.kept(
            ("identified", records, repr(options)), partial(identify, records, **options)
        )
        results = (
            about_records.states(found),
            about_records.transitions(found),
        )
    display.show(
        Paragraph(about_records.rows_used(found), "lead"), *warnings(found.warnings), *results
    )
    _take_away(workspace, records, found)


def _kept(name: str) -> dict[str, Any]:
    """A widget's arguments, so that it keeps its value until another file is chosen."""
    return {"key": f"records-{st.session_state.records_chosen}-{name}", "persist_state": "session"}


def _chosen_file() -> File:
    upload = st.file_uploader("A weather series or an operation log: CSV, text or Excel")
    if "records_file" not in st.session_state:
        st.session_state.update(records_file=_DEMO, records_chosen=0)
    if upload and upload.file_id != getattr(st.session_state.records_file, "file_id", None):
        st.session_state.update(
            records_file=upload, records_chosen=st.session_state.records_chosen + 1
        )
    return st.session_state.records_file


def _read(file: File) -> Records:
    with st.expander("If the file is misread"):
        left, right = st.columns(2)
        encoding = left.selectbox(
            "Encoding of a text file",
            _ENCODINGS,
            None,
            placeholder="Recognise it",
            **_kept("encoding"),
        )
        sheet = right.text_input("Sheet of a workbook", placeholder="The longest", **_kept("sheet"))
    inputs = st.session_state.records_chosen, encoding, sheet
    if st.session_state.get("records_inputs") != inputs:
        with st.spinner("Reading the records…"):
            st.session_state.update(
                records=read_records(file, encoding, sheet or None), records_inputs=inputs
            )
    return st.session_state.records


def _preview(records: Records, *, is_demo: bool) -> None:
    name = "A synthetic demo series, in which nothing was measured" if is_demo else records.name
    head = records.frame.head(3)
    display.show(
        Table(
            f"{name}: {counted(len(records.frame), 'row')}",
            list(map(Column, head)),
            head.to_numpy().tolist(),
        )
    )


def _row_options(records: Records) -> dict[str, Any]:
    time, order, column, value = st.columns([3, 2, 2, 2])
    options: dict[str, Any] = {
        "time": time.multiselect(
            "Time",
            records.columns,
            find_time_columns(records),
            help="One column, or several in the order year, month, day, hour, minute.",
            **_kept("time"),
        ),
        "date_order": order.selectbox(
            "Date order", DATE_ORDERS, None, placeholder="Recognise it", **_kept("order")
        ),
    }
    name = column.selectbox(
        "Filter rows on",
        records.columns,
        None,
        placeholder="No column",
        help="For a file that stacks several stations.",
        **_kept("filter"),
    )
    if name:
        choices = records.frame[name].str.strip().unique()[:_MOST_FILTER_VALUES].tolist()
        options["where"] = {
            name: value.selectbox("Keep rows with", choices, **_kept(f"filter-{name}"))
        }
    return options


def _log_options(records: Records, state: str | None, ends: list[str]) -> dict[str, Any]:
    left, right = st.columns(2)
    columns = records.columns
    return {
        "state": left.selectbox(
            "State", columns, columns.index(state) if state else None, **_kept("state")
        ),
        "end": right.multiselect(
            "End time", columns, ends, placeholder="Each entry lasts until the next", **_kept("end")
        ),
    }


def _series_options(
    records: Records, rows: dict[str, Any], edges: dict[str, str]
) -> dict[str, Any]:
    options: dict[str, dict[str, list[float]]] = {"bins": {}, "missing": {}, "valid": {}}
    others = [name for name in records.columns if name not in rows["time"]]
    frame = Sieve(records, rows.get("where", {})).frame
    for name in st.multiselect(
        "Parameters", others, [one for one in edges if one in others], **_kept("parameters")
    ):
        chart, inputs = st.columns([3, 2], gap="medium")
        with inputs:
            typed = _parameter_inputs(name, edges.get(name, ""))
        for option, numbers in typed.items():
            options[option][name] = numbers
        values = read_values(records, frame[name], typed.get("missing"), typed.get("valid")).values
        if np.isnan(values).all():
            raise refusal(quoted(name), "this column has no usable numbers; choose another")
        with chart:
            histogram = canvas.histogram(pd.Series(values).dropna(), name, typed.get("bins", []))
            display.show(Figure(histogram, "The lines mark the interval edges."))
        if "bins" not in typed:
            return {"bins": {}}
    return options


def _parameter_inputs(name: str, edges: str) -> dict[str, list[float]]:
    display.show(Paragraph(name, "lead"))
    texts = {
        "bins": st.text_input(
            "Interval edges", edges, placeholder="such as 1; 2.5", **_kept(f"edges-{name}")
        ),
        "missing": st.text_input(
            "Numbers that stand for “missing”",
            placeholder="Recognise them",
            help="Such as 99; -999. Type none if every number is real.",
            **_kept(f"missing-{name}"),
        ),
        "valid": st.text_input(
            "Valid range", placeholder="such as 0; 60", **_kept(f"valid-{name}")
        ),
    }
    with refusing(quoted(name)):
        return {
            option: [] if text.strip().lower() == "none" else parse_numbers(text)
            for option, text in texts.items()
            if text.strip()
        }


def _take_away(workspace: Workspace, records: Records, found: Identification) -> None:
    left, right = st.columns(2)
    free_name = unused_name(records.stem, workspace.study.resolved.processes.named)
    name = left.text_input("Name of the process", free_name, **_kept("name"))
    kind = right.selectbox(
        "Kind", KINDS, int(bool(found.step)), **_kept(f"kind-{bool(found.step)}")
    )
    found.process(name, kind)  # refuses a name that cannot be used
    with st.container(horizontal=True):
        add = st.button("Add it to the study", type="primary", icon=":material/add:")
        display.download_workbook(
            "Save it as a workbook", partial(found.save, name=name, kind=kind), name
        )
    if add:
        workspace.change(found.add_to(workspace.study, name, kind))
        st.success(
            "Added. Its coefficients are all 1 so far: fill them in under Impacts on the Study "
            "page."
        )
        st.page_link(BUNDLE / "pages" / "study.py", label="Go to the Study page")
