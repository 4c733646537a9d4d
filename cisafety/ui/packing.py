"""A visitor's work as one text, for their browser to keep. Studies go as their typed tables."""

import base64
import json
import zlib
from typing import Any
from weakref import WeakKeyDictionary

import pandas as pd

from cisafety import limits
from cisafety.problems import StudyError, refusal
from cisafety.results.comparison import Comparison, compare
from cisafety.results.pooling import pool
from cisafety.study import Study
from cisafety.ui.workspace import Tables, Version, Work, Workspace
from cisafety.workbook.samples import SAMPLES
from cisafety.workbook.typed import study_from_typed, typed_tables

_packed: WeakKeyDictionary[Comparison, dict[str, Any]] = WeakKeyDictionary()


def pack(workspace: Workspace) -> str | None:
    """None if it is too large to keep."""
    works = [workspace.work, *filter(None, [workspace.set_aside])]
    comparisons = [work.versions[at].comparison for work in works for at in (0, -1)]
    if (
        sum(_rows(one.study) for one in {*comparisons, *workspace.scenarios.values()})
        > limits.KEPT_ROWS
    ):
        return None
    content = {
        "works": list(map(_packed_work, works)),
        "scenarios": {name: _packed_comparison(one) for name, one in workspace.scenarios.items()},
    }
    text = base64.b64encode(zlib.compress(json.dumps(content).encode())).decode()
    return text if len(text) <= limits.KEPT_CHARACTERS else None


def _rows(study: Study) -> int:
    states = sum(len(one.states) + len(one.transitions) for one in study.processes)
    return states + sum(map(len, (study.assets, study.blocks, study.links, study.impacts)))


def _packed_work(work: Work) -> dict[str, Any]:
    """As it was opened and as it is. The steps in between are not kept."""
    first, *later = work.versions
    return {
        "studies": [_packed_comparison(one.comparison) for one in (first, *later[-1:])],
        "typing": _cells(later[-1].typed)
        if later and later[-1].problems and later[-1].typed
        else None,
        "sample": work.sample,
        "answers": {name: _packed_study(one) for name, one in work.pooling.answers.items()}
        if work.pooling
        else None,
    }


def _packed_comparison(comparison: Comparison) -> dict[str, Any]:
    if comparison not in _packed:
        _packed[comparison] = _packed_study(comparison.study)
    return _packed[comparison]


def _packed_study(study: Study) -> dict[str, Any]:
    return {"tables": _cells(typed_tables(study)), "warnings": study._reading_warnings}


def _cells(tables: Tables) -> dict[str, list[list[str]]]:
    return {name: [list(table), *table.to_numpy().tolist()] for name, table in tables.items()}


def unpack(text: str, workspace: Workspace) -> None:
    """Takes up the work again. If any of it cannot be read, the workspace stays as it is."""
    try:
        raw = zlib.decompressobj().decompress(base64.b64decode(text), limits.CHARACTERS)
        content = json.loads(raw)
        works = list(map(_work, content["works"][:2]))
        scenarios = {str(name): compare(_study(one)) for name, one in content["scenarios"].items()}
    except StudyError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, zlib.error):
        raise refusal("", "it is damaged; upload the workbook again") from None
    for work in reversed(works):
        workspace.resume(work)
    workspace.scenarios = scenarios


def _work(content: dict[str, Any]) -> Work:
    versions = [Version(compare(_study(one))) for one in content["studies"]]
    if content["typing"]:
        try:
            compare(study_from_typed(typed := _tables(content["typing"]))).table()
        except StudyError as error:
            versions.append(Version(versions[-1].comparison, typed, error.problems))
    answers = {name: _study(one) for name, one in (content["answers"] or {}).items()}
    sample = content["sample"] if content["sample"] in SAMPLES else None
    return Work(versions, sample, pool(answers) if answers else None)


def _study(content: dict[str, Any]) -> Study:
    study = study_from_typed(_tables(content["tables"]))
    return study.replace(_reading_warnings=tuple(map(str, content["warnings"])))


def _tables(cells: dict[str, list[list[str]]]) -> Tables:
    return {
        name: pd.DataFrame(rows, columns=header, dtype=object)
        for name, (header, *rows) in cells.items()
    }
