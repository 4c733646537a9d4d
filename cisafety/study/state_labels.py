"""How the states of a process are spoken of."""

from collections.abc import Callable

from cisafety.notation.names import joint_name, joint_parts
from cisafety.study.study import Study


def state_labels(study: Study, process: str) -> Callable[[str], str]:
    """Turns a state's name into its `label`. The process may join several, as 'duty & sea'."""
    named = study.resolved.processes.named

    def labels_of(name: str) -> dict[str, str]:
        return {state.name: state.label for state in named[name].states} if name in named else {}

    own, of_parts = labels_of(process), list(map(labels_of, joint_parts(process)))

    def label(state: str) -> str:
        parts = joint_parts(state)
        if own.get(state, state) != state or len(parts) != len(of_parts):
            return own.get(state, state)
        return joint_name(
            known.get(part, part) for known, part in zip(of_parts, parts, strict=True)
        )

    return label
