"""Prints the project's dependencies, each pinned to the lowest version that it declares."""

import tomllib
from pathlib import Path

project = tomllib.loads((Path(__file__).parents[1] / "pyproject.toml").read_text())["project"]
print(
    "\n".join(
        dependency.partition(",")[0].replace(">=", "==") for dependency in project["dependencies"]
    )
)
