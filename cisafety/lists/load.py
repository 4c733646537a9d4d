"""From files to a study, for Python and the command line."""

from collections.abc import Iterable, Mapping, Sequence
from operator import index
from pathlib import PurePath
from typing import Any

from cisafety.changes.pooling.answers import ExpertAnswer
from cisafety.lists.choices import Choices
from cisafety.lists.upload import Upload
from cisafety.notation.names import unused_name
from cisafety.problems import Problem, StudyError, refusal, require_known
from cisafety.sheets.files import File, file_name
from cisafety.study import Study
from cisafety.workbook.books import open_books
from cisafety.workbook.read import answer_from


def load(
    *files: File | Iterable[File],
    columns: Mapping[str, str] | None = None,
    sheet: str | None = None,
    header: int | None = None,
    leave_out: Iterable[int] | None = None,
) -> Study:
    """Read one or several workbooks as one study. Sheets of one name are joined.

    Args:
        *files: Paths or binary files, in .xlsx, .xlsm, .xls, .ods or CSV form. A list of equipment,
            with columns such as Tag, MTBF (h) and Qty, stands for the Assets sheet. The other
            arguments overrule how it is read.
        columns: A header for each meaning, such as {"count": "Fitted"}. A meaning may give the
            unit, as in "mean lifetime [hours]". The header "" says that no column has it.
        sheet: The name of the list's sheet.
        header: The number of the row of its headers, or 0 if it has none.
        leave_out: The numbers of all its rows that are no equipment.

    Returns:
        The `Study`. Its `warnings` say what was read as what, and what was left unread.

    Raises:
        StudyError: With every problem that was found, each with its file, sheet and cell.

    Example:
        >>> cisafety.save(cisafety.sample("oil_terminal"), "terminal.xlsx")
        >>> len(cisafety.load("terminal.xlsx").assets)
        9
    """
    listed: list[Any] = []
    for file in files:
        listed += file if isinstance(file, list | tuple) else [file]
    if not listed:
        raise refusal("", "no workbook was given; name at least one")
    try:
        headers = {str(meaning): str(text or "") for meaning, text in (columns or {}).items()}
        rows = None if leave_out is None else list(map(index, leave_out))
        choices = Choices(headers, sheet, None if header is None else index(header), rows)
    except (AttributeError, TypeError):
        example = "columns={'count': 'Qty'}, header=3, leave_out=[8, 9]"
        raise refusal("", f"give the choices for a list as in {example}") from None
    return load_with(listed, choices)


def load_with(files: Sequence[File], choices: Choices, *, must_fit: bool = True) -> Study:
    """Unless they `must_fit`, the choices may have been made for other files."""
    books = open_books(files)
    upload = Upload(books, {book.name: choices for book in books})
    if must_fit:
        _require_a_fit(upload, choices)
    return upload.study()


def load_answer(file: File, choices: Choices, name: str) -> ExpertAnswer:
    """One expert's file, which may leave numbers out. Its problems call it by this `name`."""
    (book,) = open_books([file], called=name)
    upload = Upload([book], {name: choices})
    _require_a_fit(upload, choices)
    return ExpertAnswer(upload.study()) if upload.proposals else answer_from(book.sheets, name)


def load_each(files: Iterable[File]) -> dict[str, Study]:
    """Each file as a whole study of its own, by the file's name."""
    studies, problems = dict[str, Study](), list[Problem]()
    for file in files:
        try:
            name = PurePath(file_name(file, unnamed="workbook")).name
            studies[unused_name(name, studies)] = load_with([file], Choices())
        except StudyError as error:
            problems += error.problems
    if problems:
        raise StudyError(problems)
    return studies


def _require_a_fit(upload: Upload, choices: Choices) -> None:
    lists = upload.proposals
    if choices.sheet is not None:
        require_known(
            "sheet",
            choices.sheet,
            [one.name for book in upload.books for one in book.sheets if one.rows],
        )
    if (choices.header is not None or choices.leave_out) and len(lists) != 1:
        raise refusal("", f"rows can be chosen of one list, but the files have {len(lists)}")
    for row in set(choices.leave_out or ()).difference(lists[0].body if lists else ()):
        raise refusal(lists[0].sheet.label, f"the list has no row {row}; correct the number")
    for wanted in filter(None, choices.columns.values()):
        if not any(proposal.column_called(wanted) for proposal in lists):
            headers = [proposal.called(at) for proposal in lists for at in proposal.texts]
            require_known("column of equipment named", wanted, headers)
