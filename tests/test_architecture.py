"""Imports point up the flow, and what is slow to import stays where it is needed."""

import ast
import graphlib
import re
import subprocess
import sys

import pytest

from cisafety.plan import Plan
from tests.support import ROOT

PACKAGE = ROOT / "cisafety"
FLOW = [
    *("version", "limits", "caching", "progress", "notation", "problems", "doubts"),
    *("study", "changes", "sheets", "workbook", "lists", "records", "engine", "plan"),
    *("results", "experts", "charts", "views", "report", "ui", "cli"),
]
LIBRARIES = {
    "streamlit": {"ui", "cli"},
    "altair": {"charts", "views", "report", "ui"},
    "pandas": set(FLOW) - {"engine", "plan", "sheets"},
}


def module_name(path):
    return ".".join(path.relative_to(ROOT).with_suffix("").parts).removesuffix(".__init__")


FILES = {module_name(path): path for path in PACKAGE.rglob("*.py")}


def read(file):
    return file.read_text(encoding="utf-8")


def imported_by(module):
    """Wherever the import stands: in a function, or for type checking alone."""
    found = set()
    for node in ast.walk(ast.parse(read(FILES[module]))):
        if isinstance(node, ast.Import):
            found |= {alias.name for alias in node.names}
        elif isinstance(node, ast.ImportFrom):
            assert not node.level, f"{module} has a relative import"
            inner = {f"{node.module}.{alias.name}" for alias in node.names}
            found |= {name if name in FILES else node.module for name in inner}
    return found


IMPORTS = {
    name: imported_by(name) for name in FILES if name not in ("cisafety", "cisafety.__main__")
}


def layer(module):
    return module.split(".")[1]


def test_every_folder_has_its_place_in_the_flow():
    assert set(map(layer, IMPORTS)) == set(FLOW)


def test_imports_point_up_the_flow():
    wrong = [
        (module, target)
        for module, targets in IMPORTS.items()
        for target in targets & FILES.keys()
        if target == "cisafety" or FLOW.index(layer(target)) > FLOW.index(layer(module))
    ]
    assert wrong == []


def test_the_mathematics_knows_nothing_of_files():
    used = {
        layer(target)
        for module, targets in IMPORTS.items()
        for target in targets & FILES.keys()
        if layer(module) in ("engine", "plan", "results")
    }
    assert not used & {"sheets", "workbook", "lists", "records"}


def test_only_the_plan_knows_how_its_figures_are_found():
    inner = ("cisafety.engine.pace", "cisafety.engine.repairs", "cisafety.plan.")
    outside = {name: IMPORTS[name] for name in IMPORTS if not f"{name}.".startswith(inner)}
    assert [name for name, used in outside.items() if any(t.startswith(inner) for t in used)] == []

    # Neither by the name of any class that stands behind the interface, nor by what only it has.
    declared = {"cisafety.plan.interface", "cisafety.plan.shares"}
    behind = [FILES[name] for name in FILES if name.startswith(inner) and name not in declared]
    classes = {name for file in behind for name in re.findall(r"^class (\w+)", read(file), re.M)}
    interface = {*dir(Plan), *Plan.__annotations__}
    for file in [*map(FILES.get, outside), *(ROOT / "pages").glob("*.py")]:
        names, asked = names_and_questions(file)
        assert not names & classes, file.name
        assert asked <= interface, file.name
        assert not re.search(r"is_simulated|is_sampled|WithRepairs", read(file)), file.name


def names_and_questions(file):
    """What a file imports from the plan, and what it asks of anything that it calls `plan`."""
    names, asked = set(), set()
    for node in ast.walk(ast.parse(read(file))):
        if isinstance(node, ast.ImportFrom) and node.module.startswith("cisafety.plan"):
            names |= {alias.name for alias in node.names}
        if isinstance(node, ast.Attribute):
            owner = getattr(node.value, "attr", getattr(node.value, "id", ""))
            asked |= {node.attr} if owner == "plan" else set()
    return names, asked


def test_one_place_chooses_the_plan():
    making = re.compile(r"\bRepairedPlan\(partition|isinstance\(\w+, \w+Plan\)")
    assert [name for name, file in FILES.items() if making.search(read(file))] == [
        "cisafety.plan.entry"
    ]


def test_the_mathematics_words_no_doubt():
    """It names a doubt's kind, and never loads the sentences."""
    wording = re.compile(r"as_warnings|\bFindings\b|too long or too short")
    inner = [
        file
        for name, file in FILES.items()
        if name.startswith(("cisafety.plan", "cisafety.engine"))
    ]
    assert [file.name for file in inner if wording.search(read(file))] == []


def test_no_modules_import_each_other():
    assert set(graphlib.TopologicalSorter(IMPORTS).static_order()) >= IMPORTS.keys()


@pytest.mark.parametrize("library", LIBRARIES)
def test_libraries_stay_in_their_layers(library):
    users = {layer(module) for module, targets in IMPORTS.items() if library in targets}
    assert users <= LIBRARIES[library]


@pytest.mark.parametrize("command", ["compare", "rank"])
def test_printing_a_table_loads_nothing_slow(command):
    slow = "altair streamlit scipy.stats scipy.optimize scipy.sparse openpyxl xlsxwriter typst"
    slow += " cisafety.engine.repairs cisafety.engine.pace.sampler"
    code = (
        f"import sys, cisafety.cli as cli; cli.main(['{command}', 'pump_station']); "
        f"print([name for name in {slow.split()} if name in sys.modules])"
    )
    printed = subprocess.check_output([sys.executable, "-X", "utf8", "-c", code], encoding="utf-8")
    assert printed.splitlines()[-1] == "[]"
