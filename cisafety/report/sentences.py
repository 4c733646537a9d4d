"""What the results mean, in plain words."""

import math

from cisafety.comparison import Comparison, relative_change
from cisafety.formatting import duration, significant
from cisafety.model import MODEL_NAMES
from cisafety.names import counted, quoted
from cisafety.optimum import Optimum
from cisafety.ranking import Ranking
from cisafety.records.identification import Identification
from cisafety.scenarios import Scenarios
from cisafety.study import Study

SWITCHING = (
    "The published models hold one state of each process for a whole lifetime, although real "
    "states last hours and lifetimes decades. This check takes the other extreme, in which each "
    "asset ages at its long-run average rate. Where the two agree, the assumption does no harm."
)
CONSTRUCTION = (
    "The papers also build a joint process that moves all its parts at once. Its limit "
    "probabilities need not be the products, so it is shown for inspection only."
)
METHOD = (
    "Safety states run from 0, the worst, to z, the best, and only get worse. The safety function "
    "S(t, u) is the chance that the system is still in state u or better at time t. Each asset has "
    "an exponential or Weibull lifetime, and ages ρ times as fast in a state with impact "
    "coefficient ρ. Given the state of every process the assets are independent, and the blocks "
    "combine them exactly.",
    "Model 0 has no impacts, model 1 operation, model 2 weather and model 3 both. Each averages "
    "S(t, u) over the processes' states, weighted by their limit probabilities [1–3, 5]. The mean "
    "lifetime μ(u) is the integral of S(t, u), and τ is the time at which the risk 1 − S(t, r) "
    "reaches δ. The optimum maximises μ(r) over the shares of time by linear programming [4].",
    "Weibull assets, the switching check and the ranking are additions of cisafety and are not in "
    "these papers. The integrals are checked to eight digits, but the results are only as good as "
    "the inputs, and they leave out repairs and common-cause failures.",
)
REFERENCES = (
    "[1] M. Torbicki, Safety of a critical network infrastructure exposed to operation and weather "
    "condition changes. Summary of a doctoral thesis, Warsaw, 2019.",
    "[2] K. Kołowrocki, Examination of the safety of a port oil terminal. Scientific Journals of "
    "the Maritime University of Szczecin 61 (133), 143–151, 2020. doi:10.17402/410.",
    "[3] K. Kołowrocki, Safety analysis of critical infrastructure impacted by operation and "
    "climate-weather changes – theoretical backgrounds. Safety and Reliability of Systems and "
    "Processes, 2021. doi:10.26408/srsp-2021-09.",
    "[4] P. Dziula and K. Kołowrocki, Optimization of operation and safety of Global Baltic "
    "Network of Critical Infrastructure Networks with considering climate-weather change process "
    "influence.",
    "[5] S. Guze and K. Kołowrocki, Integrated impact model on Baltic port and shipping critical "
    "infrastructure network safety related to its operation process.",
)


def _percent(fraction: float) -> str:
    return f"{significant(100 * abs(fraction), 3)}%"


def _against(before: float, after: float) -> str:
    """Such as '9.31% less than'."""
    change = relative_change(before, after)
    if abs(change) < 1e-9:
        return "the same as"
    return (
        f"{_percent(change)} {'more' if change > 0 else 'less'} than"
        if math.isfinite(change) and change > -1
        else "against"
    )


def summary(comparison: Comparison) -> str:
    study, model = comparison.study, comparison.fullest
    r, unit, level = study.critical_state, study.time_unit, study.risk_level
    risk = f"{100 * level:.10g}%" if level >= 1e-4 else f"level of {level:g}"
    # Where Table 1 misleads, the first figure that the reader meets is the safer one.
    if model.number in comparison.unreliable_models and model.switching:
        both = model, model.switching
        mean = min(one.mean[r - 1] for one in both)
        tau = min(one.risk_time(r, level) for one in both)
        caveat = " These are the shorter of Table 1's figures and the switching check's."
    else:
        mean, tau, caveat = model.mean[r - 1], model.risk_time(r, level), ""
    life, never = _life(comparison, mean), f"never reaches the permitted {risk}"
    reached = f"reaches the permitted {risk} after {duration(tau, unit)}"
    when = never if math.isinf(tau) else reached
    return f"{life}. The risk of having fallen below that state {when}.{caveat}"


def _life(comparison: Comparison, mean: float) -> str:
    study, number = comparison.study, comparison.fullest.number
    r, unit = study.critical_state, study.time_unit
    under = f"Under {MODEL_NAMES[number].lower()}" if number else "With no impacts"
    if math.isinf(mean):
        return (
            f"{under}, the system may never fall below safety state {r}, so its mean lifetime is "
            "infinite"
        )
    life = (
        f"{under}, the system stays in safety state {r} or better for {duration(mean, unit)} on "
        "average"
    )
    free = comparison.solved[0].mean[r - 1]
    if number and math.isfinite(free):
        return f"{life}, {_against(free, mean)} the {duration(free, unit)} with no impacts"
    return life


def size(study: Study) -> str:
    assets, copies = len(study.assets), int(study.resolved.assets.counts.sum())
    return (
        f"{counted(assets, 'asset')}{f' ({copies:,} with copies)' if copies > assets else ''}, "
        f"{counted(len(study.blocks), 'row')} of structure, "
        f"{counted(len(study.processes), 'process', 'processes')} and "
        f"safety states 0 to {study.safety_states}."
    )


def what_to_improve(ranking: Ranking) -> str:
    unit, tree = ranking.study.time_unit, ranking.study.resolved.tree
    assets, blocks = ranking.table(), ranking.blocks().drop(tree.root)
    text = (
        f"No asset matters more than {quoted(assets.index[0])}: making it age 10% slower adds "
        f"about {significant(assets['gain'].iloc[0], 3)} {unit} to the mean lifetime of "
        f"{duration(ranking.mean_lifetime, unit)} in model {ranking.model}."
    )
    if len(blocks):
        text += (
            f" Making all of the block {quoted(blocks.index[0])} age 10% slower adds about "
            f"{significant(blocks['gain'].iloc[0], 3)} {unit}."
        )
    return text


def optimum_gain(optimum: Optimum) -> str:
    unit, before, after = optimum.study.time_unit, optimum.mean_before, optimum.mean_after
    name = quoted(optimum.process)
    if math.isclose(before, after, rel_tol=1e-10):
        return (
            f"Within these bounds, no shares of {name} give more than today's "
            f"{duration(before, unit)}."
        )
    text = (
        f"The best shares of {name} within the bounds give a mean lifetime of "
        f"{duration(after, unit)}, {_against(before, after)} today's {duration(before, unit)}: "
        f"a {'gain' if after > before else 'loss'} of {significant(abs(after - before), 3)} {unit}."
    )
    return text if after > before else f"{text} Today's shares lie outside the bounds."


def scenario_outcome(scenarios: Scenarios) -> str:
    means = {
        name: comparison.fullest.mean[comparison.study.critical_state - 1]
        for name, comparison in scenarios.comparisons.items()
    }
    base, unit = means.pop(scenarios.base_name), scenarios.time_unit
    others = (
        f" In {quoted(name)} it is {duration(mean, unit)}, {_against(base, mean)} the base."
        for name, mean in means.items()
    )
    return (
        f"In the base, {quoted(scenarios.base_name)}, the fullest model's mean lifetime is "
        f"{duration(base, unit)}.{''.join(others)}"
    )


def record_use(found: Identification) -> str:
    step = f" at a step of {significant(found.step)} h" if found.step else ""
    reasons = "; ".join(
        f"{count:,} because {reason}" for reason, count in found.rows_dropped.items()
    )
    return (
        f"{counted(found.rows_used, 'row')} used, covering {significant(found.hours / 24)} "
        f"days{step}, with {counted(found.gaps, 'gap')}. Rows dropped: {reasons or 'none'}."
    )
