"""`cisafety rank`: what to buy, and the assets' shares."""

from argparse import Namespace
from typing import Any

from cisafety.cli.arguments import study_in
from cisafety.cli.output import Warnings, print_json, print_text
from cisafety.notation.parse_numbers import parse_time
from cisafety.problems import StudyError, refusing, to_mend
from cisafety.results.comparison import answer_of
from cisafety.results.purchases import Purchases
from cisafety.results.ranking import Ranking, models_ranking, shown_ranking
from cisafety.views import about_purchases, about_ranking, about_study
from cisafety.views.elements import Table

_OFFER = "The shares rest on Table 1. Add --switching for ones nearer to the figures to plan for."


def run(arguments: Namespace) -> Warnings:
    study = study_in(arguments)
    with refusing("--at"):
        time = None if arguments.at is None else parse_time(arguments.at, study.time_unit)
    answer = answer_of(study)
    ranking = None
    try:
        if arguments.json or arguments.switching:
            ranking = models_ranking(answer, arguments.switching)
        else:
            ranking = shown_ranking(answer)
        warnings = list(ranking.warnings)
    except StudyError as error:
        if not answer.unsafe_today:  # otherwise what to buy is all the more wanted
            raise
        warnings = [f"There are no shares: {error}.", *answer.study.warnings]
    purchases = Purchases(answer)
    if arguments.json:
        print_json(_shares_as_json(ranking, time) | _purchases_as_json(purchases))
    else:
        shown = (
            answer.unsafe_today,
            about_purchases.best(purchases),
            about_purchases.table(purchases),
        )
        warnings = to_mend(warnings)  # the text has the figures themselves
        print_text(*shown, *(_shares(ranking, time) if ranking else []))
    would_help = not (arguments.switching or answer.study.has_repairs)
    if arguments.json and would_help and answer.table_misleads:
        warnings.append(_OFFER)
    return list(dict.fromkeys([*warnings, *purchases.warnings]))


def _purchases_as_json(purchases: Purchases) -> dict[str, Any]:
    rows = []
    for purchase, after in purchases.best_first:
        row = {"asset": purchase.asset.name, "action": purchase.action, **after._asdict()}
        rows.append(row if purchase.asset.cost is None else row | {"cost": purchase.cost})
    return {"purchases": rows, "possible_purchases": purchases.possible}


def _shares_as_json(ranking: Ranking | None, time: float | None) -> dict[str, Any]:
    if not ranking:
        return {"elasticity": None}
    numbers = ranking.study.resolved.structure.asset_numbers
    elasticities = {name: ranking.elasticities[numbers[name]] for name in ranking.table().index}
    importance = {} if time is None else {"birnbaum": ranking.birnbaum(time).to_dict()}
    return {"elasticity": elasticities} | importance


def _shares(ranking: Ranking, time: float | None) -> list[str | Table]:
    return [
        about_ranking.what_to_improve(ranking),
        about_ranking.basis(ranking),
        about_ranking.single_points(ranking),
        about_study.sharing(ranking.study),
        about_ranking.shares(ranking),
        about_ranking.shares(ranking, blocks=True),
        *([] if time is None else [about_ranking.birnbaum(ranking, time)]),
        *([about_ranking.state_costs(ranking)] if ranking.study.processes else []),
    ]
