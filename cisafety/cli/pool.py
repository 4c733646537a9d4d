"""`cisafety pool`: several experts' answers as one study with ranges."""

from argparse import Namespace

from cisafety.cli.arguments import choices_in, protect_inputs
from cisafety.cli.output import Warnings, print_text
from cisafety.lists.load import load_each
from cisafety.results.pooling import pool
from cisafety.views import about_pooling
from cisafety.workbook.save import save


def run(arguments: Namespace) -> Warnings:
    protect_inputs(arguments.output, arguments.files)
    pooling = pool(load_each(arguments.files, choices_in(arguments)))
    save(pooling.study, arguments.output)
    print_text(
        about_pooling.agreement(pooling),
        about_pooling.models(pooling),
        about_pooling.disagreements(pooling),
    )
    return pooling.warnings
