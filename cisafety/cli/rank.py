"""`cisafety rank`: the assets' shares."""

from argparse import Namespace
from typing import Any

from cisafety.cli.arguments import number, study_in
from cisafety.cli.output import Warnings, print_json, print_text
from cisafety.results.ranking import Ranking, rank
from cisafety.views import about_ranking, about_study

_OFFER = "This ranking rests on Table 1. Add --switching for one nearer to the figures to plan for."


def run(arguments: Namespace) -> Warnings:
    time = None if arguments.at is None else number("--at", arguments.at)
    ranking = rank(study_in(arguments.files), switching=arguments.switching)
    if arguments.json:
        print_json(_as_json(ranking, time))
    else:
        _print(ranking, time)
    misleads = not ranking.switching and ranking.answer.rests_on_limit
    return (*ranking.warnings, _OFFER) if misleads else ranking.warnings


def _as_json(ranking: Ranking, time: float | None) -> dict[str, Any]:
    importance = {} if time is None else {"birnbaum": ranking.birnbaum(time).to_dict()}
    return {"elasticity": ranking.table()["share"].to_dict()} | importance


def _print(ranking: Ranking, time: float | None) -> None:
    costs = [about_ranking.state_costs(ranking)] if ranking.study.processes else []
    print_text(
        about_ranking.what_to_improve(ranking),
        about_ranking.single_points(ranking),
        about_study.sharing(ranking.study),
        about_ranking.shares(ranking),
        about_ranking.shares(ranking, blocks=True),
        *([] if time is None else [about_ranking.birnbaum(ranking, time)]),
        *costs,
    )
