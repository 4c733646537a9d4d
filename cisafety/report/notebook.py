"""The report as a Jupyter notebook that holds the study and computes everything again."""

import dataclasses
from base64 import b64encode
from collections.abc import Mapping, Sequence
from typing import Any

import nbformat
from nbformat.v4 import new_code_cell, new_markdown_cell, new_notebook, new_output

from cisafety.charts.diagrams import Diagram
from cisafety.report.renderer import Call, rendered
from cisafety.report.subject import Subject
from cisafety.results.optimum import Optimum
from cisafety.results.overhauls import Overhaul
from cisafety.study import Study
from cisafety.views.elements import Document, Element, Equation, Figure, Headline, Paragraph, Table
from cisafety.views.markup import as_html, in_a_notebook

_SHARPNESS = 2  # pixels to a point of the screen
_IMPORTS = """import cisafety
from cisafety import Asset, Block, Bound, Impact, Link, Process, State, Study, Transition
from cisafety import SafetyState"""


def write_notebook(subject: Subject, against: Mapping[str, Study], document: Document) -> bytes:
    """Users' text goes only into Python literals, never into Markdown."""
    introduction = (
        f"# Safety report\n\n{document.imprint}\n\nThis report follows from the study below. "
        "Change a value in it and run all cells to see what follows."
    )
    cells = [
        new_markdown_cell(introduction),
        new_code_cell(_IMPORTS),
        new_code_cell(f"study = {_code(subject.comparison.study)}"),
    ]
    arguments = ""
    if against:
        entries = "".join(f"    {name!r}: {_code(other, 1)},\n" for name, other in against.items())
        cells.append(new_code_cell(f"against = {{\n{entries}}}"))
        arguments += ", against=against"
    for name, result in (("optimum", subject.optimum), ("overhaul", subject.overhaul)):
        if result:
            cells.append(new_code_cell(_recipe(name, result)))
            arguments += f", {name}={name}"
    if not subject.overhaul:
        arguments += f", overhaul={subject.has_overhauls}"
    arguments += f", purchases={subject.has_purchases}, time_out_of={subject.time_out_of!r}"
    if document.length != "full":
        arguments += f", {document.length}=True"
    if document.length != "brief":
        arguments += f", sections={list(document.sections)!r}"
    cells.append(new_code_cell(f"report = cisafety.Report(study{arguments})"))
    for name, shown in outputs(document.sections).items():
        cell = new_code_cell(f"report.show({name!r})", outputs=shown)
        cells += [new_markdown_cell(f"## {name}"), cell]
    kernel = {"name": "python3", "display_name": "Python 3", "language": "python"}
    return nbformat.writes(new_notebook(cells=cells, metadata={"kernelspec": kernel})).encode()


def _recipe(name: str, result: Optimum | Overhaul) -> str:
    """Python that finds a result which was handed to the report."""
    if isinstance(result, Overhaul):
        call = f"study, {result.horizon!r}, every={result.every!r}, costs={result.costs!r}"
        return f"{name} = cisafety.overhaul({call})"
    options = "".join(f", {one}={value!r}" for one, value in result.arguments.items() if value)
    call = f"study.replace(bounds=bounds), {result.process!r}{options}"
    return f"bounds = {_code(result.study.bounds)}\n{name} = cisafety.optimize({call})"


def outputs(sections: Mapping[str, Sequence[Element]]) -> dict[str, list[Any]]:
    """Each section as a cell's outputs. Charts are pictures, so that no viewer needs a script."""
    figures = [one for elements in sections.values() for one in elements if isinstance(one, Figure)]
    pictures = iter(rendered(list(map(_as_png, figures))))

    def markup(html: str, text: str) -> Any:
        return new_output("display_data", {"text/html": in_a_notebook(html), "text/plain": text})

    def of(element: Element) -> list[Any]:
        if isinstance(element, Headline):
            return [markup(as_html(element), " ".join(map(" ".join, element.figures)))]
        if isinstance(element, Paragraph):
            return [markup(as_html(element), element.text)]
        if isinstance(element, Equation):
            tex = rf"${element.in_tex} \qquad \text{{{element.source}}}$"
            return [new_output("display_data", {"text/latex": tex, "text/plain": element.in_text})]
        if isinstance(element, Table):
            return [markup(as_html(element), element.caption)]
        png = next(pictures)
        size = {"image/png": {"width": int.from_bytes(png[16:20]) // _SHARPNESS}}
        picture = new_output("display_data", {"image/png": b64encode(png).decode()}, metadata=size)
        return [picture, *of(Paragraph(element.numbered_caption, "small"))]

    return {name: [one for each in shown for one in of(each)] for name, shown in sections.items()}


def _as_png(figure: Figure) -> Call:
    if isinstance(figure.picture, Diagram):
        return Call("vl_convert.svg_to_png", (figure.picture.svg,), {"scale": _SHARPNESS})
    options = {"scale": _SHARPNESS, "allowed_base_urls": []}
    return Call("vl_convert.vegalite_to_png", (figure.picture.to_dict(validate=False),), options)


def _code(value: object, depth: int = 0) -> str:
    """Python that builds the value, with a line for each part and no defaults."""
    indent = "    " * depth
    if isinstance(value, tuple) and any(map(dataclasses.is_dataclass, value)):
        lines = "".join(f"{indent}    {_code(item, depth + 1)},\n" for item in value)
        return f"[\n{lines}{indent}]"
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
