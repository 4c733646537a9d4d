"""The Scenarios page's questions: what if one thing were different?"""

import re
from collections.abc import Callable
from functools import partial
from typing import Any, NamedTuple

import streamlit as st

from cisafety.changes import what_ifs
from cisafety.changes.spares import copies_in, needing_a_block, with_spares, without_a_place
from cisafety.notation.names import quoted
from cisafety.plan import outcome_of
from cisafety.problems import refusal
from cisafety.results.comparison import compare
from cisafety.study import Study
from cisafety.study.parts import SERIES, WEATHER
from cisafety.study.state_labels import state_labels
from cisafety.ui import controls, display
from cisafety.ui.workspace import Workspace
from cisafety.views import about_comparison, about_scenarios, sections
from cisafety.views.elements import Paragraph, warnings

_MOST_FACTOR = 1e6
_QUOTES = re.compile(r"(?<= )'|'(?= )")  # a scenario's name is itself quoted


class Question(NamedTuple):
    words: str  # what follows 'If'
    change: Callable[[], Study]


def what_if(workspace: Workspace) -> None:
    study, today = workspace.study, workspace.comparison
    base = next(iter(workspace.compared_scenarios.values()), today)
    is_today = base.study.is_the_plant_of(study)  # and not a scenario that was opened
    kinds = {"a state comes more often": _more_often} if study.processes else {}
    kinds["an asset or block lasts longer"] = _longer
    kinds["an asset gets one more copy"] = _copied
    if not all(asset.is_as_new for asset in study.assets):
        kinds["something is renewed"] = _renewed
    if study.has_repairs:
        kinds["repairs are faster"] = _repaired_faster
    kept = _kept(workspace, f"kind-{list(kinds)}")
    kind = st.radio("What if", list(kinds), horizontal=True, **kept)
    with st.container(horizontal=True, vertical_alignment="bottom"):
        question = kinds[kind](workspace)
    with st.spinner("Computing…"):
        changed = workspace.kept(("what if", question.words), lambda: compare(question.change()))
        solve = partial(outcome_of, today.answer.plan, changed.study, changed.answer.plan)
        after = workspace.kept(("what if, like for like", question.words), solve).figures
        both = {"Today" if is_today else "This study": today, "What if": changed}
        answer = about_scenarios.what_if(question.words, today, after, is_today=is_today)
        display.show(
            Paragraph(answer, "lead"),
            about_scenarios.before_and_after(both, [today.answer.figures, after]),
            *warnings(one for one in changed.warnings if one not in today.warnings),
        )
    if st.button("Keep this scenario", type="primary", icon=":material/bookmark_add:"):
        workspace.keep_change(_QUOTES.sub("", f"If {question.words}"), changed)
        st.session_state.has_just_kept = True
        st.rerun()
    with st.expander("In each model"):
        display.show(about_comparison.side_by_side("Side by side", "Study", both))


def _kept(workspace: Workspace, name: str) -> dict[str, Any]:
    return {"key": f"what-if-{workspace.opened}-{name}", "persist_state": "session"}


def _choose(workspace: Workspace, label: str, names: list[str], first: int = 0) -> str:
    shown = names[: max(controls.MOST_CHOICES, first + 1)]
    return st.selectbox(label, shown, first, width=260, **_kept(workspace, label))


def _times_as(workspace: Workspace, adverb: str, hint: str) -> tuple[float, str]:
    """A typed factor, also in words such as 'twice'."""
    label = f"Times as {adverb}"
    text = st.text_input(label, "2", width=160, help=hint, **_kept(workspace, adverb))
    factor = display.typed_number(label, text)
    if not 1 / _MOST_FACTOR <= factor <= _MOST_FACTOR:
        raise refusal(label, "give a number from a millionth to a million, such as 2")
    return factor, "twice" if factor == 2 else f"{factor:.12g} times"


def _more_often(workspace: Workspace) -> Question:
    study = workspace.study
    resolved, names = study.resolved, sections.widest_processes(study)
    is_weather = [resolved.processes.named[name].kind == WEATHER for name in names]
    process = _choose(workspace, "Process", names, is_weather.index(max(is_weather)))
    own = resolved.coefficients.get(process)
    occurs = resolved.processes.probabilities[process] > 0
    harshest = int((occurs * own.table.mean(axis=(1, 2))).argmax()) if own else 0
    states, label = resolved.processes.named[process].state_names, state_labels(study, process)
    kept = _kept(workspace, f"state-{process}")
    state = st.selectbox("State", states, harshest, label, width=340, **kept)
    hint = "Its probability is multiplied by this, and then all are scaled to sum to 1."
    factor, often = _times_as(workspace, "often", hint)
    return Question(
        f"{quoted(label(state))} of {quoted(process)} comes {often} as often",
        partial(what_ifs.more_often, study, process, state, factor),
    )


def _longer(workspace: Workspace) -> Question:
    structure = workspace.study.resolved.structure
    blocks = [name for name in structure.rows if name != structure.root]
    name = _choose(workspace, "Asset or block", [*blocks, *structure.asset_numbers, structure.root])
    text = st.text_input(
        "Longer by, %", "20", width=160, help="Negative for shorter.", **_kept(workspace, "longer")
    )
    percent = display.typed_number("Longer by", text.replace("%", ""))
    if not -100 < percent <= _MOST_FACTOR:
        raise refusal("Longer by", "give a percentage above −100, such as 20")
    return Question(
        f"{quoted(name)} lasts {abs(percent):.12g}% {'longer' if percent >= 0 else 'less long'}",
        partial(what_ifs.longer_lasting, workspace.study, name, 1 + percent / 100),
    )


def _copied(workspace: Workspace) -> Question:
    study = workspace.study
    name = _choose(workspace, "Asset", [asset.name for asset in study.assets])
    if name in needing_a_block(study) - without_a_place(study) and st.checkbox(
        "As a spare",
        True,
        help="It runs alongside, and is not needed until another copy fails. Without this, a copy "
        "in series is one more thing that can fail.",
        **_kept(workspace, "spare"),
    ):
        which = f"one {quoted(name)}" if name in copies_in(study, SERIES) else quoted(name)
        return Question(f"{which} gets a spare", partial(with_spares, study, [name]))
    return Question(
        f"{quoted(name)} gets one more copy in its block",
        partial(what_ifs.one_more_copy, study, name),
    )


def _repaired_faster(workspace: Workspace) -> Question:
    study = workspace.study
    names = [asset.name for asset in study.assets if asset.repair_time]
    name = _choose(workspace, "What is repaired", [study.resolved.structure.root, *names])
    factor, times = _times_as(workspace, "fast", "Its repair times are divided by this.")
    return Question(
        f"{quoted(name)} is repaired {times} as fast",
        partial(what_ifs.repaired_faster, study, name, factor),
    )


def _renewed(workspace: Workspace) -> Question:
    study = workspace.study
    names = [asset.name for asset in study.assets if not asset.is_as_new]
    name = _choose(workspace, "What is renewed", [*names, *study.resolved.structure.rows])
    return Question(f"{quoted(name)} is renewed", partial(what_ifs.renewed, study, name))
