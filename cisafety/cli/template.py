"""`cisafety template`: a workbook to start from."""

from argparse import Namespace
from pathlib import Path

from cisafety.cli.output import Warnings
from cisafety.problems import refusal
from cisafety.workbook.template import save_template


def run(arguments: Namespace) -> Warnings:
    target = Path(arguments.output)
    if target.is_file() and target.stat().st_size:  # it may be a template that was filled in since
        raise refusal(arguments.output, "this file exists; remove it, or choose another name")
    save_template(arguments.output, blank=arguments.blank)
    return ()
