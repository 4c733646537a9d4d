"""Runs the native renderers in a process of their own.

They abort rather than raise, as when memory is capped, which would end every visitor's work. This
file is also that process's script, so it imports nothing of the package.
"""

import importlib
import pickle
import subprocess
import sys
from collections.abc import Sequence
from typing import Any, NamedTuple

_PATIENCE = 300  # seconds


class Call(NamedTuple):
    function: str  # such as 'vl_convert.svg_to_png'
    arguments: tuple[Any, ...] = ()
    options: dict[str, Any] | None = None


class RendererFailed(Exception):
    pass


def rendered(calls: Sequence[Call]) -> list[Any]:
    """The result of each call."""
    if not calls:
        return []
    request = pickle.dumps(list(map(tuple, calls)))
    try:
        done = subprocess.run(
            [sys.executable, "-P", __file__], input=request, capture_output=True, timeout=_PATIENCE
        )
    except (OSError, subprocess.TimeoutExpired) as error:
        raise RendererFailed(str(error)) from None
    if done.returncode:
        said = [line.strip("# ") for line in done.stderr.decode(errors="replace").splitlines()]
        telling = [line for line in said if "error" in line.lower() or "memory" in line.lower()]
        raise RendererFailed(telling[-1][:200] if telling else f"exit status {done.returncode}")
    return pickle.loads(done.stdout)


def _serve() -> None:
    results = []
    for function, arguments, options in pickle.load(sys.stdin.buffer):
        module, name = function.split(".")
        results.append(getattr(importlib.import_module(module), name)(*arguments, **options or {}))
    pickle.dump(results, sys.stdout.buffer)


if __name__ == "__main__":
    _serve()
