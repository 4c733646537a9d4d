"""The pooled study as a whole, with its assets and its bounds."""

import dataclasses
import math
from collections.abc import Iterator, Mapping, Sequence
from itertools import accumulate, takewhile

import numpy as np

from cisafety.changes.differences import Input
from cisafety.changes.pooling.answers import ExpertAnswer
from cisafety.changes.pooling.coverage import require_every_number
from cisafety.changes.pooling.impacts import pooled_impacts
from cisafety.changes.pooling.means import Numbers, central, central_row, range_of_row
from cisafety.changes.pooling.notes import with_notes
from cisafety.changes.pooling.processes import pooled_process
from cisafety.changes.pooling.ties import Ties
from cisafety.notation.names import key, quoted
from cisafety.problems import Findings
from cisafety.study.parts import Asset, Bound
from cisafety.study.ranges import ends, first_number
from cisafety.study.study import Study, unsigned


def pooled_study(named: Mapping[str, ExpertAnswer]) -> Study:
    """Of answers that are `comparable`. What is not pooled is the first answer's.

    Raises:
        StudyError: With the numbers that the study needs, and nobody gave.
    """
    require_every_number(named)
    answers = list(named.values())
    studies = [answer.study for answer in answers]
    first, findings, ties = studies[0], Findings(), Ties()
    by_name = [{key(asset.name): asset for asset in study.assets} for study in studies]
    assets = []
    for asset in first.assets:
        versions = [own[key(asset.name)] for own in by_name]
        assets.append(_asset(findings, answers, versions, ties))
    impacts = [row for process in first.processes for row in pooled_impacts(answers, process, ties)]
    study = dataclasses.replace(
        unsigned(first),
        assets=list(map(ties.grouped, assets)),
        processes=[pooled_process(answers, process) for process in first.processes],
        impacts=list(map(ties.grouped, impacts)),
        bounds=list(_bounds(studies)),
        title=f"{_common_title(studies) or 'Study'}, pooled from {len(studies)} answers",
        source=" ".join(dict.fromkeys(study.source for study in studies)),
    )
    return with_notes(study.with_provenance(warnings=findings.warnings), named)


def _common_title(studies: Sequence[Study]) -> str:
    """Such as 'Terminal', of 'Terminal, expert 1' and 'Terminal, expert 2'."""
    phrases = zip(*(study.title.split(",") for study in studies), strict=False)
    return ",".join(same[0] for same in takewhile(lambda each: len(set(each)) == 1, phrases))


def _asset(
    findings: Findings, answers: Sequence[ExpertAnswer], versions: Sequence[Asset], ties: Ties
) -> Asset:
    """`versions` are the asset as each answer has it."""
    by_lifetime = bool(versions[0].mean_lifetimes) and all(
        all(asset.intensities) and asset.low != 0 for asset in versions
    )
    rows = [_row(*pair, by_lifetime) for pair in zip(answers, versions, strict=True)]
    pooled = central_row(rows)
    in_order = list(accumulate(pooled, min if by_lifetime else max))
    if not np.allclose(in_order, pooled, rtol=1e-9, atol=0):
        findings.warn(
            "",
            f"The pooled lifetimes of {quoted(versions[0].name)} would rise with the safety state, "
            "since other experts gave each of them. The later ones are cut down to the earlier; "
            "ask the same experts for all.",
        )

    r = answers[0].study.critical_state
    spanned = [_with_critical_implied(row, in_order[r - 1], r, by_lifetime) for row in rows]
    # One who gave no lifetime has not judged the shape and the cost that the form came with.
    judged = [asset for asset, row in zip(versions, rows, strict=True) if _has_any(row)]
    costs = [asset.cost for asset in judged if asset.cost is not None]
    repair_times = [asset.repair_time for asset in versions if asset.repair_time]
    return dataclasses.replace(
        versions[0],
        mean_lifetimes=in_order if by_lifetime else (),
        intensities=() if by_lifetime else in_order,
        shape=central([asset.shape for asset in judged]),
        cost=central(costs) if costs else None,
        repair_time=central(repair_times) if repair_times else None,
        group=ties.join(asset.group for asset in versions),
        **range_of_row(in_order, spanned, r),
    )


def _row(answer: ExpertAnswer, asset: Asset, by_lifetime: bool) -> Numbers:
    """An expert's numbers for an asset, as lifetimes or else as intensities."""
    power = 1 if bool(asset.mean_lifetimes) == by_lifetime else -1
    values = []
    for u, value in enumerate(asset.mean_lifetimes or asset.intensities, 1):
        is_a_gap = answer.lacks(Input("Assets", (asset.name,), "mean lifetime", u))
        values.append(math.nan if is_a_gap else value**power)
    return Numbers(values, [end**power for end in ends(asset, first_number(asset))])


def _with_critical_implied(row: Numbers, pooled: float, r: int, by_lifetime: bool) -> Numbers:
    """An expert who skipped the critical state may still rule out its `pooled` number.

    One who says that a pump fails after 3 years cannot hold that it is as new for 9. The row then
    gets the nearest number that its others allow, so that the range spans this disagreement too.
    """
    values = list(row.values)
    if not math.isnan(values[r - 1]):
        return row
    larger, smaller = values[: r - 1], values[r:]
    if not by_lifetime:
        larger, smaller = smaller, larger
    allowed = np.nanmax([np.nanmin([pooled, *larger]), *smaller])
    if allowed != pooled:
        values[r - 1] = float(allowed)
    return Numbers(values, row.ends)


def _has_any(row: Numbers) -> bool:
    return not all(map(math.isnan, row.values))


def _bounds(studies: Sequence[Study]) -> Iterator[Bound]:
    """The mean of those that the first expert gives, over all who give them."""
    all_given: dict[tuple[str, str], list[tuple[float, float]]] = {}
    for study in studies:
        for bound in study.bounds:
            place = key(bound.process), key(bound.state)
            all_given.setdefault(place, []).append((bound.lower, bound.upper))
    for bound in studies[0].bounds:
        given = all_given[key(bound.process), key(bound.state)]
        lower, upper = np.clip(np.mean(given, axis=0), np.min(given, axis=0), np.max(given, axis=0))
        yield Bound(bound.process, bound.state, lower, upper)
