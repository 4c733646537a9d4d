"""`cisafety report`: a report as a file."""

from argparse import Namespace
from pathlib import Path

from cisafety.cli.arguments import protect_inputs, study_in
from cisafety.cli.output import Warnings
from cisafety.notation.names import pieces, unused_name
from cisafety.report.report import Report, report_format
from cisafety.study import Study


def run(arguments: Namespace) -> Warnings:
    report_format(arguments.output)
    protect_inputs(arguments.output, [*arguments.files, *arguments.against])
    study, against = study_in(arguments.files), dict[str, Study]()
    for file in arguments.against:
        against[unused_name(Path(file).stem, against)] = study_in([file])
    chosen = None if arguments.sections is None else pieces(arguments.sections)
    written = Report(study, against=against, sections=chosen)
    written.save(arguments.output)
    return written.warnings
