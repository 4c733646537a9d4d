"""The command line. docs/cli.md describes it.

Each command is a module here, whose `run` prints the result and returns the warnings. Only the
one that was asked for is imported, so no command waits for another's libraries.
"""

import argparse
import importlib
import io
import os
import sys
from collections.abc import Callable, Sequence

from cisafety.cli.arguments import as_flags
from cisafety.cli.output import SPELL_OUT, progress_line
from cisafety.problems import StudyError, with_options, worded
from cisafety.study.parts import KINDS
from cisafety.version import __version__
from cisafety.workbook.samples import BUNDLE

BAD_INPUT = 2


def main(argv: Sequence[str] | None = None) -> int:
    words = list(sys.argv[1:] if argv is None else argv)
    if words[:1] == ["app"]:
        return _run_app(words[1:])
    for stream in (sys.stdout, sys.stderr):
        if isinstance(stream, io.TextIOWrapper):
            stream.reconfigure(errors=SPELL_OUT)
    arguments = _parser().parse_args(words)
    try:
        with progress_line():
            warnings = importlib.import_module(f"{__name__}.{arguments.command}").run(arguments)
        sys.stdout.flush()
    except StudyError as error:
        for problem in error.problems:
            print(with_options(problem.text, problem.options, as_flags), file=sys.stderr)
        return BAD_INPUT
    except BrokenPipeError:  # the reader, such as `head`, has had enough
        os.dup2(os.open(os.devnull, os.O_WRONLY), sys.stdout.fileno())
        return 0
    for warning in warnings:
        print(f"Warning: {worded(warning, as_flags)}", file=sys.stderr)
    return 0


def _run_app(options: list[str]) -> int:
    from streamlit.web.cli import main as streamlit

    sys.argv = ["streamlit", "run", str(BUNDLE / "app.py"), *options]
    return streamlit(prog_name="streamlit")


def _add_list_options(add: Callable[..., object]) -> None:
    purpose = "such as count=Fitted, or 'mean lifetime [hours]=Life'; MEANING= for no column"
    add("--column", action="append", default=[], metavar="MEANING=HEADER", help=purpose)
    add("--sheet", metavar="NAME", help="the list's sheet")
    add("--header", type=int, metavar="ROW", help="the row of its headers; 0 if it has none")
    add("--leave-out", metavar="ROW,ROW", help="all its rows that are no equipment; '' for none")


def _add_overhaul_options(add: Callable[..., object], *, is_required: bool) -> None:
    add("--horizon", metavar="H", required=is_required, help="the time to plan overhauls for")
    add("--every", metavar="T", help="your own time between overhauls")
    add("--costs", metavar="OVERHAUL,LOSS", help="the two costs, to find the cheapest interval")


def _parser() -> argparse.ArgumentParser:
    parser = argparse.ArgumentParser(
        prog="cisafety",
        description="How long a critical infrastructure stays safe under operation and weather.",
    )
    parser.add_argument("--version", action="version", version=f"cisafety {__version__}")
    subparsers = parser.add_subparsers(required=True, metavar="COMMAND", dest="command")
    subparsers.add_parser("app", help="open the browser app; further options go to Streamlit")

    def command(
        name: str, purpose: str, *, study: bool = True, json: bool = True
    ) -> argparse.ArgumentParser:
        sub = subparsers.add_parser(name, help=purpose, description=purpose, allow_abbrev=False)
        if study:
            sub.add_argument(
                "files", nargs="+", metavar="FILE", help="the study's workbooks, or a sample's name"
            )
            _add_list_options(
                sub.add_argument_group("how to read a list of equipment").add_argument
            )
        if json:
            sub.add_argument("--json", action="store_true", help="print strict JSON")
        return sub

    add = command("compare", "print Table 1: models 0 to 3 side by side").add_argument
    add("--at", metavar="T,T", help="also give safety, risk and intensity at these times")
    add("--block", metavar="NAME", help="the results of this block or asset alone")

    add = command("report", "write a report", json=False).add_argument
    endings = ".pdf, .html, .xlsx, .tex or .ipynb; or .zip, for the .tex with its charts"
    add("-o", "--output", required=True, metavar="OUT", help=endings)
    against = "a variant to compare with; the first --against is the base, such as today's plant"
    add("--against", action="append", default=[], metavar="FILE", help=against)
    _add_overhaul_options(add, is_required=False)
    add("--sections", metavar="NAME,NAME", help="only these sections, after the summary")
    add("--brief", action="store_true", help="one page for the person who decides")
    add("--short", action="store_true", help="a few pages, without the inputs and the working")
    add("--purchases", action=argparse.BooleanOptionalAction, help="whether it says what to buy")

    add = command("rank", "find what to buy, and which assets matter most").add_argument
    add("--at", metavar="T", help="also give Birnbaum importance at this time")
    add("--switching", action="store_true", help="give the switching limit's shares in the JSON")

    add = command("overhaul", "find how often to overhaul").add_argument
    _add_overhaul_options(add, is_required=True)

    add = command("intervals", "print Table 1 with intervals from the experts' ranges").add_argument
    add(
        "--factor",
        help="give each asset that has no range its value divided and multiplied by this",
    )

    add = command("questionnaire", "write a form for experts to fill in", json=False).add_argument
    add("-o", "--output", required=True, metavar="OUT.xlsx")
    add("--filled", action="store_true", help="with the study's own numbers, for review")
    add("--block", metavar="NAME", help="ask about this block or asset alone")

    add = command(
        "pool", "pool experts' answers into one study", study=False, json=False
    ).add_argument
    add("files", nargs="+", metavar="FILE", help="each expert's answer, whole or in part")
    _add_list_options(add)
    add("-o", "--output", required=True, metavar="OUT.xlsx")

    add = command(
        "optimize", "find the shares of operation that give the longest life"
    ).add_argument
    add("--process", help="the process to optimise, if several have bounds")
    add("--spread", metavar="FRACTION", help="bounds around today's shares, such as 0.2")
    add("--free-weather", action="store_true", help="let the optimiser choose the weather too")

    add = command(
        "identify", "identify a process from a weather series or an operation log", study=False
    ).add_argument
    add(
        "records", nargs="+", metavar="RECORDS", help="CSV, text, Excel, .zip or .gz files, to pool"
    )
    for flag, form, purpose in (
        ("--bins", "NAME=a,b", "a parameter's interval edges; without any, the file is a log"),
        ("--where", "NAME=VALUE", "use only these rows, such as one station's"),
        ("--unless", "NAME=VALUE", "leave out these rows, such as those flagged as not measured"),
        ("--missing", "NAME=a,b", "the numbers that stand for 'missing'; NAME= for none"),
        ("--valid", "NAME=low,high", "drop the values outside this range"),
    ):
        add(flag, action="append", default=[], metavar=form, help=purpose)
    add("--time", action="append", metavar="NAME", help="the time column; repeat it for several")
    add("--end", action="append", metavar="NAME", help="a log's column of end times; '' for none")
    add("--header", type=int, metavar="LINE", help="the header's line; 0 if there is none")
    add("--step", metavar="HOURS", help="a series' step; a spacing above three is a gap")
    add("--pool", metavar="NAME", help="pool the stations or units in this column; '' for none")
    add("--state", metavar="NAME", help="a log's column of states; '' if all are stops")
    add("--otherwise", metavar="STATE", help="the state of the time that a log does not cover")
    add("--date-order", metavar="ORDER", help="day-first, month-first or year-first")
    add("--encoding", help="the text's encoding, such as cp1250")
    add("--sheet", help="the workbook's sheet; by default the longest")
    add("-o", "--output", metavar="OUT.xlsx", help="save the process as a workbook")
    add("--name", help="the saved process's name; by default the file's")
    add("--kind", choices=KINDS, help="by default weather for a series, operation for a log")

    add = command(
        "template", "write a workbook to start from", study=False, json=False
    ).add_argument
    add("-o", "--output", required=True, metavar="OUT.xlsx")
    add("--blank", action="store_true", help="leave out the example")
    return parser
