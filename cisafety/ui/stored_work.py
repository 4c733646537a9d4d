"""A visitor's work as one text, for their browser to keep. Studies go as their typed tables."""

import base64
import json
import zlib
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import pandas as pd

from cisafety import limits
from cisafety.notation.names import quoted
from cisafety.problems import StudyError, refusal
from cisafety.results.comparison import Comparison, compare
from cisafety.results.pooling import pool
from cisafety.study import Study
from cisafety.ui.workspace import OverhaulTexts, Version, Work, Workspace
from cisafety.workbook.editor_tables import (
    as_typed,
    study_from_typed,
    typed_tables,
    with_added_columns,
)
from cisafety.workbook.references import Tables
from cisafety.workbook.samples import SAMPLES

_packed: WeakKeyDictionary[Comparison, dict[str, Any]] = WeakKeyDictionary()


class Packed(NamedTuple):
    text: str
    left_out: list[str]  # in words


def pack(workspace: Workspace) -> Packed:
    """As much as fits: the present work, then the scenarios, then what was set aside."""
    room, left_out = limits.KEPT_CHARACTERS, []

    def fitted(words: str, comparison: Comparison, make: Callable[[], object]) -> str | None:
        nonlocal room
        if _rows(comparison.study) <= limits.KEPT_ROWS:
            text = base64.b64encode(zlib.compress(json.dumps(make()).encode())).decode()
            if len(text) <= room:
                room -= len(text)
                return text
        left_out.append(words)
        return None

    def work(one: Work) -> str | None:
        comparison = one.versions[-1].comparison
        words = f"the study {quoted(comparison.study.title or 'Untitled study')}"
        return fitted(words, comparison, partial(_packed_work, one))

    present = work(workspace.work)
    scenarios = {
        name: fitted(f"the scenario {quoted(name)}", one, partial(_packed_comparison, one))
        for name, one in workspace.scenarios.items()
    }
    works = [present, *map(work, workspace.set_aside)]
    content = {
        "works": works,
        "scenarios": scenarios,
        "made from": workspace.made_from,
        "left out": left_out,
    }
    return Packed(json.dumps(content), left_out)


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
        "overhaul": work.overhaul._asdict(),
        "answers": {name: _packed_study(one) for name, one in work.pooling.answers.items()}
        if work.pooling
        else None,
    }


def _packed_comparison(comparison: Comparison) -> dict[str, Any]:
    if comparison not in _packed:
        _packed[comparison] = _packed_study(comparison.study)
    return _packed[comparison]


def _packed_study(study: Study) -> dict[str, Any]:
    noted = {"warnings": study.provenance.warnings, "unread": study.provenance.unread}
    return {"tables": _cells(typed_tables(study)), **noted}


def _cells(tables: Tables) -> dict[str, list[list[str]]]:
    return {name: [list(table), *table.to_numpy().tolist()] for name, table in tables.items()}


def unpack(text: str, workspace: Workspace) -> list[str]:
    """Takes up the work again, and returns what was left out. A refusal changes nothing."""
    try:
        content = json.loads(text)
        works = [_work(_opened(one)) for one in content["works"] if one]
        scenarios = {
            name: compare(_study(_opened(one))) for name, one in content["scenarios"].items() if one
        }
        made_from = {
            name: str(base)
            for name, base in content.get("made from", {}).items()
            if name in scenarios
        }
        left_out = list(map(str, content["left out"]))
    except StudyError:
        raise
    except (ValueError, TypeError, LookupError, AttributeError, zlib.error):
        raise refusal("", "it is damaged; upload the workbook again") from None
    # What was opened while the browser's answer was on its way stays in front.
    if works and not workspace.work.is_own:
        workspace.resume(works.pop(0))
    workspace.set_aside = [*workspace.set_aside, *works]
    workspace.made_from = made_from | workspace.made_from
    workspace.scenarios = scenarios | workspace.scenarios
    return left_out


def _opened(text: str) -> Any:
    return json.loads(zlib.decompressobj().decompress(base64.b64decode(text), limits.CHARACTERS))


def _work(content: dict[str, Any]) -> Work:
    versions = [Version(compare(_study(one))) for one in content["studies"]]
    if content["typing"]:
        # An earlier release kept fewer columns.
        padded = with_added_columns(_tables(content["typing"]))
        typed = {name: as_typed(table) for name, table in padded.items()}
        try:
            compare(study_from_typed(typed)).table()
        except StudyError as error:
            versions.append(Version(versions[-1].comparison, typed, error.problems))
    answers = {name: _study(one) for name, one in (content["answers"] or {}).items()}
    sample = content["sample"] if content["sample"] in SAMPLES else None
    asked = OverhaulTexts(**{name: str(text) for name, text in content.get("overhaul", {}).items()})
    return Work(versions, sample, pool(answers) if answers else None, asked)


def _study(content: dict[str, Any]) -> Study:
    study = study_from_typed(_tables(content["tables"]))
    noted = {name: tuple(map(str, content.get(name, ()))) for name in ("warnings", "unread")}
    return study.with_provenance(**noted)


def _tables(cells: dict[str, list[list[str]]]) -> Tables:
    return {
        name: pd.DataFrame(rows, columns=header, dtype=object)
        for name, (header, *rows) in cells.items()
    }
