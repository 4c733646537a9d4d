"""What a questionnaire is about: a study, one part of it, or only names."""

from collections.abc import Callable, Sequence
from dataclasses import replace

from cisafety import limits
from cisafety.changes.subsystems import subsystem
from cisafety.notation.names import counted, joint_parts, listing, pieces, quoted
from cisafety.problems import Findings, StudyError, refusal
from cisafety.sheets.files import File
from cisafety.study import Asset, Process, SafetyState, State, Study
from cisafety.study.parts import OPERATION, WEATHER
from cisafety.workbook.books import open_books
from cisafety.workbook.read import answer_from
from cisafety.workbook.sheet_kinds import is_wanted

NAME_BOXES = "Assets", "Operation states", "Weather states", "Safety states"


def study_or_names(load: Callable[[], Study], files: Sequence[File]) -> Study:
    """The study that `load` reads from the files, or else their names, with stand-in numbers."""
    try:
        return load()
    except StudyError as error:
        books = open_books(files)
        sheets = [sheet for book in books for sheet in book.sheets if sheet.rows]
        label = ", ".join(book.name for book in books)
        if len(sheets) != 1 or is_wanted(sheets[0].name):
            return answer_from(sheets, label, of="names").study
        try:  # a lone table may be a list of names
            listed = replace(books[0].whole(sheets[0]), name="Assets")
            study = answer_from([listed], label, of="names").study
        except StudyError:
            raise error from None
        if study.provenance.unread:  # then it is a list of equipment, whose problems still stand
            raise
        return study


def study_of_names(title: str, assets: str, operation: str, weather: str, safety: str) -> Study:
    """From the texts of the `NAME_BOXES`, with stand-in numbers."""
    findings = Findings()
    of_assets, *of_processes, of_safety = NAME_BOXES
    if not pieces(assets):
        findings.error(of_assets, "there are none; type the name of at least one")
    processes = []
    for kind, box, text in zip(
        (OPERATION, WEATHER), of_processes, (operation, weather), strict=True
    ):
        names = _names(text)
        if len(names) == 1:
            findings.error(box, f"{quoted(names[0])} is the only one; add the others, or clear it")
        elif names:
            states = [State(name, 1 / len(names)).found_at(_in(box)) for name in names]
            processes.append(Process(kind, kind, states).found_at(_in(box)))
    levels = _names(safety)
    if len(levels) == 1:
        findings.error(of_safety, "name the failed state first and then the others, or clear it")
    findings.raise_problems()
    lifetimes = [1.0] * max(len(levels) - 1, 1)
    return Study(
        [Asset(name, lifetimes).found_at(_in(of_assets)) for name in _names(assets)],
        processes=processes,
        named_states=[
            SafetyState(u, name).found_at(_in(of_safety)) for u, name in enumerate(levels)
        ],
        title=title,
    )


def _names(text: str) -> list[str]:
    """One on each line, or on a single line with commas between."""
    lines = [line for line in text.splitlines() if pieces(line)]
    return pieces(text) if len(lines) == 1 else [line.strip(" ,;") for line in lines]


def _in(box: str) -> Callable[[str], str]:
    return lambda column: box


def part_to_ask(study: Study, block: str) -> Study:
    """A block or an asset, without the processes that act only on the rest."""
    part = subsystem(study, block)
    elsewhere = _acting(study) - _acting(part)
    processes = [process for process in part.processes if process.name not in elsewhere]
    kept = {process.name for process in processes}
    bounds = [
        one for one in part.bounds if one.process in kept or {*joint_parts(one.process)} <= kept
    ]
    return part.replace(processes=processes, bounds=bounds)


def _acting(study: Study) -> set[str]:
    """The processes that wear something or change the structure, and all joined to them."""
    processes = study.resolved.processes
    acting = {*study.resolved.coefficients, *(block.process or "" for block in study.blocks)}
    for name in [processes.joint_of.get(name, name) for name in acting if name]:
        acting |= processes.parts(name).keys()
    return acting - {""}


def excess(study: Study) -> str:
    """In words, what it has more of than a questionnaire can hold. It is empty if it fits."""
    states = max((len(process.states) for process in study.processes), default=0)
    for number, limit, words in (
        (len(study.processes), limits.ASKED_PROCESSES, "processes"),
        (len(study.assets), limits.ASKED_ASSETS, "assets"),
        (states, limits.ASKED_STATES, "states in one process"),
    ):
        if number > limit:
            return f"{number:,} {words}, where a questionnaire holds {limit:,}"
    return ""


def parts_that_fit(study: Study) -> list[str]:
    """The largest blocks, and failing those the assets, that can be asked about."""
    structure, named = study.resolved.structure, study.resolved.processes.named
    wearing: dict[int, set[str]] = {}
    for name, coefficients in study.resolved.coefficients.items():
        for asset in coefficients.assets.tolist():
            wearing.setdefault(asset, set()).add(name)
    idle = named.keys() - _acting(study)

    fitting, waiting = {}, list(structure.members[structure.root])
    for name in waiting:  # it grows by the members of those that are too large
        assets = structure.assets_in(name).tolist()
        processes = idle.union(*(wearing.get(asset, ()) for asset in assets))
        states = max((len(named[process].states) for process in processes), default=0)
        if (
            len(assets) <= limits.ASKED_ASSETS
            and len(processes) <= limits.ASKED_PROCESSES
            and states <= limits.ASKED_STATES
        ):
            fitting[name] = len(assets)
        else:
            waiting += [one for one in structure.members.get(name, ()) if one not in fitting]
    return sorted(fitting, key=lambda name: -fitting[name])


def require_askable(study: Study) -> None:
    if not (too_much := excess(study)):
        return
    message = f"the study is too large to ask about: it has {too_much}"
    if parts := parts_that_fit(study):
        offer = f"{counted(len(parts), 'part')} would fit, such as {listing(parts[:3])}"
        raise refusal("", f"{message}. Ask about one part at a time; {offer}", {"block": parts[0]})
    raise refusal("", f"{message}; merge some of them")
