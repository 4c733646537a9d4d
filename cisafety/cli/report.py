"""`cisafety report`: a report as a file."""

from argparse import Namespace
from pathlib import Path

from cisafety.cli.arguments import other_study, overhaul_options, protect_inputs, study_in
from cisafety.cli.output import Warnings
from cisafety.notation.names import pieces, unused_name
from cisafety.report.report import Report, report_format
from cisafety.results.comparison import compare
from cisafety.results.overhauls import overhaul, usual_horizon
from cisafety.study import Study


def run(arguments: Namespace) -> Warnings:
    report_format(arguments.output)
    protect_inputs(arguments.output, [*arguments.files, *arguments.against])
    study, against = study_in(arguments), dict[str, Study]()
    for file in arguments.against:
        against[unused_name(Path(file).stem, against)] = other_study(arguments, file)
    chosen = None if arguments.sections is None else pieces(arguments.sections)
    comparison, planned = compare(study), None
    if options := overhaul_options(arguments, study):
        options.setdefault("horizon", usual_horizon(comparison))
        planned = overhaul(comparison, **options)
    written = Report(
        comparison, against=against, overhaul=planned, sections=chosen, brief=arguments.brief
    )
    written.save(arguments.output)
    return written.warnings
