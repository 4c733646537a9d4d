"""`cisafety pool`: several experts' answers as one study with ranges."""

from argparse import Namespace

from cisafety.cli.arguments import choices_in, protect_inputs
from cisafety.cli.output import Warnings, print_text
from cisafety.experts.answers import by_their_names, pool_with
from cisafety.views import about_pooling
from cisafety.workbook.save import save


def run(arguments: Namespace) -> Warnings:
    protect_inputs(arguments.output, arguments.files)
    pooling = pool_with(by_their_names(arguments.files), choices_in(arguments))
    save(pooling.study, arguments.output)
    print_text(
        about_pooling.agreement(pooling),
        about_pooling.worth_asking(pooling),
        about_pooling.who_answered(pooling.answers),
        *about_pooling.remarks(pooling.answers),
        about_pooling.figures(pooling),
        about_pooling.models(pooling),
        about_pooling.disagreements(pooling),
    )
    return pooling.warnings
