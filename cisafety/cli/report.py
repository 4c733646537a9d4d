"""`cisafety report`: a report as a file."""

from argparse import Namespace

from cisafety.cli.arguments import other_study, overhaul_options, protect_inputs, study_in
from cisafety.cli.output import Warnings
from cisafety.notation.names import pieces
from cisafety.report.report import Report, report_format
from cisafety.results.comparison import compare
from cisafety.results.overhauls import overhaul, usual_horizon
from cisafety.results.variants import variant_names


def run(arguments: Namespace) -> Warnings:
    report_format(arguments.output)
    protect_inputs(arguments.output, [*arguments.files, *arguments.against])
    study = study_in(arguments)
    others = {file: other_study(arguments, file) for file in arguments.against}
    against = dict(zip(variant_names(others, beside=study), others.values(), strict=True))
    chosen = None if arguments.sections is None else pieces(arguments.sections)
    comparison, planned = compare(study), None
    if options := overhaul_options(arguments, study):
        options.setdefault("horizon", usual_horizon(comparison))
        planned = overhaul(comparison, **options)
    written = Report(
        comparison,
        against=against,
        overhaul=planned,
        sections=chosen,
        brief=arguments.brief,
        short=arguments.short,
        purchases=arguments.purchases,
    )
    written.save(arguments.output)
    return written.warnings
