"""`cisafety questionnaire`: a workbook for an expert to fill in."""

from argparse import Namespace
from functools import partial

from cisafety.cli.arguments import protect_inputs, study_in
from cisafety.cli.output import Warnings
from cisafety.experts.questionnaire import save_questionnaire
from cisafety.experts.subject import study_or_names


def run(arguments: Namespace) -> Warnings:
    protect_inputs(arguments.output, arguments.files)
    load = partial(study_in, arguments)
    study = load() if arguments.filled else study_or_names(load, arguments.files)
    save_questionnaire(study, arguments.output, arguments.filled, block=arguments.block)
    return study.provenance.warnings
