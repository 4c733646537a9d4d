"""The report as a Jupyter notebook that holds the study and computes everything again."""

import dataclasses
from collections.abc import Iterable, Mapping

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook

from cisafety.results.optimum import Optimum
from cisafety.study import Study

_IMPORTS = """import cisafety
from cisafety import Asset, Block, Bound, Impact, Link, Process, State, Study, Transition"""


def write_notebook(
    study: Study,
    against: Mapping[str, Study],
    optimum: Optimum | None,
    imprint: str,
    sections: Iterable[str],
) -> bytes:
    """Users' text goes only into Python literals, never into Markdown."""
    introduction = (
        f"# Safety report\n\n{imprint}\n\nRun all cells to compute the report from the study "
        "below. Change a value in it and run them again to see what follows."
    )
    cells = [
        new_markdown_cell(introduction),
        new_code_cell(_IMPORTS),
        new_code_cell(f"study = {_code(study)}"),
    ]
    arguments = ""
    if against:
        entries = "".join(f"    {name!r}: {_code(other, 1)},\n" for name, other in against.items())
        cells.append(new_code_cell(f"against = {{\n{entries}}}"))
        arguments += ", against=against"
    if optimum:
        options = "".join(
            f", {name}={value!r}" for name, value in optimum.arguments.items() if value
        )
        call = f"cisafety.optimize(study.replace(bounds=bounds), {optimum.process!r}{options})"
        cells.append(new_code_cell(f"bounds = {_code(optimum.study.bounds)}\noptimum = {call}"))
        arguments += ", optimum=optimum"
    cells.append(new_code_cell(f"report = cisafety.Report(study{arguments})\nreport.comparison"))
    for name in sections:
        cells += [new_markdown_cell(f"## {name}"), new_code_cell(f"report.show({name!r})")]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.writes(new_notebook(cells=cells, metadata={"kernelspec": kernel})).encode()


def _code(value: object, depth: int = 0) -> str:
    """Python that builds the value, with a line for each part and no defaults."""
    indent = "    " * depth
    if isinstance(value, tuple) and any(map(dataclasses.is_dataclass, value)):
        return (
            "[\n"
            + "".join(f"{indent}    {_code(item, depth + 1)},\n" for item in value)
            + f"{indent}]"
        )
    if not dataclasses.is_dataclass(value):
        return repr(list(value) if isinstance(value, tuple) else value)
    given = {
        field.name: getattr(value, field.name)
        for field in dataclasses.fields(value)
        if field.compare and getattr(value, field.name) != field.default
    }
    if isinstance(value, Study):
        lines = "".join(
            f"{indent}    {name}={_code(one, depth + 1)},\n" for name, one in given.items()
        )
        return f"Study(\n{lines}{indent})"
    arguments = ", ".join(f"{name}={_code(one, depth)}" for name, one in given.items())
    return f"{type(value).__name__}({arguments})"
