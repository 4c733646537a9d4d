"""The method and its sources, as a report states them."""

from collections.abc import Sequence

from cisafety.study import Study

_ASSETS = (
    "Safety states run from 0, the worst, to z, the best. The safety function S(t, u) is the "
    "chance that the system has stayed in state u or better up to the time t. Each asset has an "
    "exponential or Weibull lifetime, and fails ρ times as often in a state with impact "
    "coefficient ρ. Given the state of every process the assets are independent, and the blocks "
    "combine them exactly."
)
_MODELS = (
    "Model 0 is ageing alone, model 1 adds operation, 2 weather and 3 both. Each averages "
    "S(t, u) over the processes' states, weighted by their limit probabilities [1–3]. The mean "
    "lifetime μ(u) is the integral of S(t, u), and τ is the time at which the risk 1 − S(t, r) "
    "reaches δ."
)
_TODAY = (
    "Time runs from today: an aged asset is one that has lasted so far, and a copy that is out of "
    "service counts as failed."
)
_ADVICE = (
    "Each purchase is solved in the same way as the study. An overhaul makes every asset as new, "
    "and the times between overhauls are taken as independent."
)
_OPTIMUM = "The optimum maximises μ(r) over the shares of time by linear programming [4]."
_LABELS = (
    "In the papers' labels, S is SafI1, the risk SafI2, its graph SafI3, μ SafI4, σ SafI5, τ SafI6 "
    "and the ageing intensity SafI7 (SafI10 in [3]). RI2 and RI3 are ResI2 and ResI3 of [1]. What "
    "[2] calls ResI2 is our RI3, and what [3] calls ResI2 is our resilience over time. Many "
    "processes at once are as in [5]."
)
_OURS = (
    "Weibull assets, ages, shared members, networks, the figures to plan for, the ranking, "
    "purchases, overhauls and repairs are additions of cisafety and are not in these papers."
)
_LIMITS = (
    "Table 1 is checked to eight digits, but the results are only as good as the inputs. They "
    "leave out any common cause of failure that is not listed as an asset."
)
_REPAIRS = (
    "With repair times, the figures to plan for are those to the first loss. Each part that can "
    "outlast a failure is a Markov chain of its failed copies and of the states that act on it, "
    "and the parts' safety functions are multiplied. The same chains give the availability."
)
_REPAIRED_OPTIMUM = "The optimum is then searched for by the mean time to the first loss."
_RANGES = (
    "The intervals are an addition of cisafety too. A row's value is the median of a log-normal "
    "error on each side, whose 5th and 95th percentiles are its low and high. Rows are independent "
    "unless they share a group. The draws are scrambled Sobol' points with a fixed seed."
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


def in_full(studies: Sequence[Study], *, has_advice: bool, has_an_optimum: bool) -> list[str]:
    """Its paragraphs, without what none of the studies uses."""
    is_as_new = all(asset.is_as_new for study in studies for asset in study.assets)
    uses = {_TODAY: not is_as_new, _ADVICE: has_advice, _OPTIMUM: has_an_optimum}
    paragraphs = [_ASSETS, _MODELS, " ".join(text for text in uses if uses[text]), _LABELS]
    paragraphs.append(f"{_OURS} {_LIMITS}")
    if any(study.has_repairs for study in studies):
        paragraphs.append(f"{_REPAIRS} {_REPAIRED_OPTIMUM}" if has_an_optimum else _REPAIRS)
    if any(study.has_ranges for study in studies):
        paragraphs.append(_RANGES)
    return list(filter(None, paragraphs))


def in_a_paragraph(studies: Sequence[Study]) -> str:
    ours = "let the states change at their real pace"
    if any(study.has_repairs for study in studies):
        ours += ", and count repairs up to the first loss"
    ours = f"The figures to plan for are an addition of cisafety: they {ours}."
    if any(study.has_ranges for study in studies):
        ours += " So are the intervals, which are drawn from the experts' ranges."
    return " ".join([_ASSETS, _MODELS, ours, _LIMITS])
