"""How a study's safety states are chosen and spoken of."""

from cisafety.notation.names import quoted
from cisafety.problems import refusal
from cisafety.study.study import Study


def chosen_safety_state(study: Study, safety_state: int | None) -> int:
    """The safety state that was asked for, or else the critical one."""
    if safety_state is None:
        return study.critical_state
    if safety_state not in range(1, study.safety_states + 1):
        cure = f"choose one from 1 to {study.safety_states}"
        raise refusal("", f"there is no safety state {safety_state}; {cure}")
    return int(safety_state)


def state_label(study: Study, u: int) -> str:
    """For a list of choices: '2: fully safe'."""
    name = study.state_name(u)
    return f"{u}: {name}" if name else str(u)


def or_better(study: Study, u: int) -> str:
    """Such as 'worn' or better, with its quotation marks."""
    name = quoted(study.state_name(u)) if study.state_name(u) else f"state {u}"
    return name if u == study.safety_states else f"{name} or better"
