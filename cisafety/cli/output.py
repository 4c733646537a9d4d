"""Results as JSON or as text. Only the text needs the report's modules, which load slowly."""

import json
import math
import textwrap
from typing import TYPE_CHECKING, Any

import pandas as pd

from cisafety.comparison import Comparison
from cisafety.formatting import significant
from cisafety.ranking import Ranking

if TYPE_CHECKING:
    from cisafety.optimum import Optimum
    from cisafety.records.identification import Identification
    from cisafety.report.elements import Table


def print_json(result: dict[str, Any]) -> None:
    print(json.dumps(_strict(result), indent=1, allow_nan=False))


def _strict(value: Any) -> Any:
    if isinstance(value, dict):
        return {str(name): _strict(item) for name, item in value.items()}
    if isinstance(value, list | tuple):
        return [_strict(item) for item in value]
    if isinstance(value, float) and not math.isfinite(value):
        return None if math.isnan(value) else str(value)
    return value


def comparison_json(comparison: Comparison, curves: pd.DataFrame | None) -> dict[str, Any]:
    table, switching, by_state = (
        comparison.table(),
        comparison.switching(),
        comparison.by_safety_state(),
    )
    models = {}
    for number, model in comparison.solved.items():
        row = table.loc[number]
        models[number] = {
            "mean": model.mean.tolist(),
            "std": model.deviation.tolist(),
            "mean_in_state": by_state.loc[number, "mean time in state"].tolist(),
            "risk_time": row["time to permitted risk"],
            "resilience_limit": row["limit resilience"],
            "resilience_mean": row["mean resilience"],
            "switching": model.switching
            and {
                "mean": model.switching.mean.tolist(),
                "risk_time": switching.at[number, "time to permitted risk"],
            },
        }
        if curves is not None:
            states = [rows for _, rows in curves[curves["model"] == number].groupby("safety state")]
            models[number]["at"] = {
                "time": states[0]["time"].tolist(),
                "safety": [rows["safety"].tolist() for rows in states],
                "risk": states[comparison.study.critical_state - 1]["risk"].tolist(),
                "intensity": [rows["intensity"].tolist() for rows in states],
            }
    processes = comparison.study.resolved.processes
    probabilities = {
        name: dict(zip(process.state_names, processes.probabilities[name].tolist(), strict=True))
        for name, process in processes.named.items()
    }
    return {"models": models, "processes": probabilities, "warnings": comparison.warnings}


def ranking_json(ranking: Ranking, time: float | None) -> dict[str, Any]:
    importance = {} if time is None else {"birnbaum": ranking.birnbaum(time).to_dict()}
    return {"elasticity": ranking.table()["share"].to_dict()} | importance


def optimum_json(optimum: "Optimum") -> dict[str, Any]:
    return {
        "process": optimum.process,
        "probabilities": optimum.table()["optimal share"].to_dict(),
        "mean_before": optimum.mean_before,
        "mean_after": optimum.mean_after,
    }


def identification_json(found: "Identification") -> dict[str, Any]:
    states = found.table()
    transitions = (
        found.transitions().reset_index().rename(columns=lambda name: name.replace(" ", "_"))
    )
    return {
        "rows_used": found.rows_used,
        "share": states["observed share"].to_dict(),
        "probability": states["limit probability"].to_dict(),
        "transitions": transitions.to_dict("records"),
    }


def print_comparison(comparison: Comparison, curves: pd.DataFrame | None) -> None:
    from cisafety.report import sentences, tables

    shown = [
        tables.models(comparison),
        *([tables.switching(comparison)] if comparison.models[1:] else []),
    ]
    _print(comparison.study.title, sentences.summary(comparison), *shown)
    if curves is not None:
        print(
            curves.to_string(
                index=False, float_format=lambda value: significant(value, 6), na_rep="–"
            )
        )


def print_ranking(ranking: Ranking, time: float | None) -> None:
    from cisafety.report import sentences, tables

    costs = [tables.state_costs(ranking)] if ranking.study.processes else []
    _print(
        sentences.what_to_improve(ranking),
        tables.shares(ranking),
        tables.shares(ranking, blocks=True),
        *([] if time is None else [tables.birnbaum(ranking, time)]),
        *costs,
    )


def print_optimum(optimum: "Optimum") -> None:
    from cisafety.report import sentences, tables

    shown = (
        tables.optimal_shares(optimum),
        tables.optimal_indicators(optimum),
        *tables.optimal_sojourn_times(optimum),
    )
    _print(sentences.optimum_gain(optimum), *shown)


def print_identification(found: "Identification") -> None:
    from cisafety.report import process_tables, sentences

    _print(
        sentences.record_use(found),
        process_tables.identified_states(found),
        process_tables.identified_transitions(found),
    )


def _print(*elements: "str | Table") -> None:
    for element in filter(None, elements):
        print(
            textwrap.fill(element, 100) if isinstance(element, str) else _text_table(element),
            end="\n\n",
        )


def _text_table(table: "Table") -> str:
    rows = [[column.label for column in table.columns], *table.cells]
    widths = [max(map(len, cells)) for cells in zip(*rows, strict=True)]
    headings, start = [], 0
    for name, span in table.groups:
        room = sum(widths[start : start + span]) + 2 * (span - 1)
        widths[start] += max(0, len(name) - room)
        headings.append(name.rjust(room))
        start += span
    lines = [
        "  ".join(
            cell.ljust(width) if column.style == "text" else cell.rjust(width)
            for cell, width, column in zip(row, widths, table.columns, strict=True)
        ).rstrip()
        for row in rows
    ]
    return "\n".join(
        filter(None, [table.caption, "  ".join(headings).rstrip(), *lines, table.note])
    )
