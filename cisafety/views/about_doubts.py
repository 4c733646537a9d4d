"""The sentence of every doubt. Its braces name the doubt's facts, and say how each is shown.

What follows a bar is for the one who typed the study, and a document leaves it out.
"""

import string
from collections.abc import Callable, Mapping
from typing import Any

from cisafety.doubts import Doubt, Kind, Side, Subject, Weight
from cisafety.notation.format_numbers import RoundedDown, duration, percent, significant
from cisafety.notation.names import counted, listing, quoted
from cisafety.problems import Remark

WHICH_WAY = {
    Side.TOO_SHORT: "may be far too short",
    Side.TOO_LONG: "may be too long",
    Side.EITHER: "may be too long or too short",
}

_OPENINGS = {Subject.PURCHASES: "With some purchases: ", Subject.OPTIMUM: "At the optimum: "}
_GIVE_DURATIONS = "|Their moves and mean sojourn times, under Transitions, would tell."
_HELD_OR_FAST = "Each is taken to outlast a repair, or to change fast where that is worse"
_NOT_AT_THE_PACE = (
    "τ and the mean lifetime may be too long or too short, since they could not be found well at "
    "the states' real pace"
)
_TOO_LOW = "The availability may be far too low, since"
_FLAT_RISK = (
    "The risk is sampled, and hardly changes with the interval, so the longest interval is unsure"
)

SENTENCES = {
    Kind.SHARP_PEAK: (
        "{what}: the lifetime is too sharply peaked to integrate to eight digits. Its mean and "
        "standard deviation may have a relative error of {error:.1g}."
    ),
    Kind.TABLE_MISLEADS: (
        "Do not rely on Table 1 alone: the mean lifetime is {mean:rather than}, and τ is "
        "{risk_time:rather than}."
    ),
    Kind.COMPARE_THE_PLANS: "Do not rely on Table 1 alone: compare the figures to plan for.",
    Kind.HISTORIES_SAMPLED: (
        "Histories of {processes:all} were sampled from the transitions, which leaves an error of "
        "up to {error:error}."
    ),
    Kind.STATES_CHANGE_OFTEN: "The states of {processes:all} change so often that the limit holds.",
    Kind.EVERY_STRUCTURE_MET: (
        "The structure changes with {processes:all}, which puts the figures on the safe side: a "
        "loss is counted as soon as the plant could no longer meet a structure that it has met, "
        "and not when that next comes."
    ),
    Kind.PACE_NOT_KNOWN: (
        "The pace of {processes:all} is not known, so each figure is the shorter of the two "
        "extremes. The real one may be longer or shorter; transitions would tell."
    ),
    Kind.PACE_NOT_SOLVED: _NOT_AT_THE_PACE + "|: {reason}.",
    Kind.ROUGH_SAMPLING: _NOT_AT_THE_PACE + ": the sampling leaves an error of up to {error:.0%}.",
    Kind.UNITS_NOT_COMPARABLE: (
        "The sojourn times are in {sojourn_unit:name} and the lifetimes in {time_unit:name}, so "
        "the states' pace is not known, and τ may be too long or too short.| Give both in one "
        "unit, or in units such as hours and years."
    ),
    Kind.RARE_HARSH_STATES: (
        "{place:place}{process:name} is in {states:few} for {share:share} of the time, but that "
        "brings {ageing:.0%} of the ageing of {asset:name}. The answer hangs on how long it lasts, "
        "and τ may be too long or too short|; give the process's moves and mean sojourn times "
        "under Transitions"
    ),
    Kind.MORE_RARE_HARSH_STATES: "There are {count:,} more rare harsh states with no duration.",
    Kind.START_WITH_NO_WAY_OUT: (
        "{place:place}the initial probabilities of {process:name} are not used, so τ may be too "
        "long or too short|; give every state that it may start in a transition"
    ),
    Kind.START_OF_A_PART: (
        "{place:place}the initial probabilities of {process:name} are not used, so τ may be too "
        "long or too short|; give them for the states of {joint:name} instead"
    ),
    Kind.REPAIRS_COUNTED: "Each part whose repairs can put off the first loss is a Markov chain.",
    Kind.PACE_WITH_REPAIRS: "The states of {processes:all} change within the chains.",
    Kind.WORSE_EXTREME: (
        "Each state of {processes:all} is taken to outlast a repair, or to change fast where that "
        "is worse."
    ),
    Kind.REPAIRS_SIMULATED: "The chain of {parts:few} is too large, and was simulated.",
    Kind.ERROR_IN_ALL: "In all, the error is up to {error:error}.",
    Kind.PRODUCT_OF_GROUPS: (
        "One storm counts against each part alone, which errs on the safe side."
    ),
    Kind.REPAIRS_NOT_COUNTED: (
        "The repairs of {parts:few} are not counted, so τ and the mean lifetime may be far too "
        "short: that part has too many copies in a row, or too many combinations of states.| Merge "
        "states that act alike, or processes that are one."
    ),
    Kind.TOO_FEW_LOSSES: (
        "τ and the mean lifetime are bounds on the safe side, and may be far too short: "
        "{parts:few} has too many states to solve, and too few losses to simulate."
    ),
    Kind.STORM_COUNTED_TWICE: (
        "τ and the mean lifetime err on the safe side, and may be far too short: one spell of "
        "{processes:few} may fail several parts at once, and is counted against each, since "
        "together they have too many states."
    ),
    Kind.ROUGH_SIMULATION: (
        "τ and the mean lifetime may be too long or too short, since simulating the repairs leaves "
        "an error of up to {error:.0%}."
    ),
    Kind.NO_DURATIONS: (
        "The states of {processes:few} have no durations. " + _HELD_OR_FAST + ". So τ and the mean "
        "lifetime may be much too short, and the hours lost far too many. " + _GIVE_DURATIONS
    ),
    Kind.NO_DURATIONS_OF_STRUCTURES: (
        "The states of {processes:few} have no durations, so all the structures that they bring "
        "are taken to be needed at once. τ and the mean lifetime may then be much too short, and "
        "the hours lost far too many. " + _GIVE_DURATIONS
    ),
    Kind.NO_DURATIONS_EITHER_WAY: (
        "The states of {processes:few} have no durations. " + _HELD_OR_FAST + ". τ and the mean "
        "lifetime may be too long or too short, since a real pace can be worse than both. "
        + _GIVE_DURATIONS
    ),
    Kind.TOO_MANY_PHASES: (
        "With repairs, the transitions of {processes:few} make too many states, and are left aside "
        "with any initial probabilities. " + _HELD_OR_FAST + ". The figures may be too long or too "
        "short, but are usually on the safe side.| Fewer states or shapes would tell."
    ),
    Kind.TAKEN_AT_THEIR_MEANS: (
        "With repairs, {processes:few} are taken at their mean coefficients, since the processes "
        "are so many. Each ages a single copy, so that changes little. But after a harsh or a mild "
        "start, the figures may be too long or too short."
    ),
    Kind.STEADY_STAYS: (
        "With repairs, the stays of {processes:few} are taken to have a shape of at most {shape}. "
        "From their known start, τ may then be too long or too short by a part of a stay."
    ),
    Kind.EVER_RARER_FAILURES: (
        "The mean lifetime may be far too long, so rely on τ. With a shape below 1, {assets:few} "
        "would fail ever more rarely, however old.| For the long view, give a shape of 1."
    ),
    Kind.COMMON_CAUSES: (
        "Common causes may decide the answer, which may then be far too long. It takes the "
        "failures of {assets:few} to be independent. If just {share:.0%} of them also took the "
        "copies that stand in for them, τ would be less than half as long.| A common cause, such "
        "as a shared supply or a fire, counts only if it is listed as an asset in series."
    ),
    Kind.NO_LONG_RUN: "The long run of {parts:few} is too large to compute.",
    Kind.LONG_RUN_WITHOUT_WEAR: (
        "The availability leaves out the wear of {assets:few}, and so may be far too high. It "
        "holds only if worn assets are renewed in time."
    ),
    Kind.LONG_RUN_WITHOUT_PACE: (
        "The availability is a bound on the safe side, and may be too low: {parts:few} has too "
        "many states to solve in full, so the pace of any process that acts on it is taken at "
        "its worse extreme."
    ),
    Kind.LONG_RUN_OF_FEW_LOSSES: (
        _TOO_LOW + " {parts:few} has too many states, and too few losses to simulate."
    ),
    Kind.LONG_RUN_OF_ONE_STORM: (
        _TOO_LOW + " one spell of {processes:few} may fail several parts, and is counted against "
        "each."
    ),
    Kind.LONG_RUN_IN_ALL_STRUCTURES: (
        _TOO_LOW + " all the structures of {processes:few} are taken to be needed at once, for "
        "want of its durations. Without those, the losses may also be more and shorter."
    ),
    Kind.RANGES_ASSUMED: (
        "{part:subject} has no ranges, so every lifetime is taken to lie within ÷ and × "
        "{factor:g} of its value, nine times in ten. That is an assumption|: ask the experts for "
        "theirs, in the columns low and high."
    ),
    Kind.RANGE_ENDS_AT_0: (
        "The range of {rows:all} ends at 0, or at a probability of 1. Its errors are factors, so "
        "half of the draws then lie at that end, and the medians mean little. A state that is "
        "drawn as never coming still brings its structure to the switching check.| Give an end "
        "just inside."
    ),
    Kind.DISAGREEMENT_LEFT_OUT: "{as_saved}",  # a pooled study keeps this sentence in its source
    Kind.POOLED_FOR_OTHER_CRITERIA: (
        "The intervals may be far too narrow, since the answers were pooled for the {setting} "
        "{value:g}.| Pool them again, with the new {setting} in the first answer; or upload them "
        "to the app, which does so when you change it."
    ),
    Kind.EDITED_SINCE_POOLING: (
        "The intervals may be far too narrow or too wide, since the study has changed since it was "
        "pooled, and the factors that widen them have not.| Make the change in the answers, and "
        "pool them again."
    ),
    Kind.SHORT_TORNADO: (
        "The tornado tries {tried:,} of the {ranges:,} ranges, those that the assets' shares point "
        "to. A very wide range on a minor asset may be missing from it. The intervals rest on all "
        "of them."
    ),
    Kind.DRAWS_WITHOUT_PACE: (
        "The headline's interval may be too long or too short. It is the exact models', scaled to "
        "the best guess, since the draws could not be found at the states' real pace: {reason}."
    ),
    Kind.ROUGH_DRAWS: (
        "The headline's interval may be too wide or too narrow. With repairs the draws took too "
        "long to solve in full, so they are from a simpler model, scaled to the best guess."
    ),
    Kind.SHARES_WITHOUT_REPAIRS: (
        "These shares have no repairs, and so may blame redundant assets far too much. The "
        "purchases count repairs, and so do the shares in the app, in a report, and from "
        "rank(study, repairs=True)."
    ),
    Kind.ROUGH_SHARES: (
        "The shares count repairs, but are rough, since they are from a simpler model than the "
        "figures. Try a what-if before acting on one."
    ),
    Kind.NO_PLACE_FOR_A_SPARE: (
        "No spare was tried for {assets:all}, since among neighbours in a consecutive block it has "
        "no one place|; give each copy a row."
    ),
    Kind.PURCHASE_TOO_LARGE: (
        "A purchase for {assets:all} makes the study too large, so it is left out."
    ),
    Kind.NOT_ALL_PURCHASES: (
        "Of {possible:purchases}, {solved} were solved. They were picked by a rough estimate, so a "
        "better one may be missing."
    ),
    Kind.NOISY_GAINS: (
        "The purchases are simulated, so gains within {error:.0%} of each other, or of none, "
        "cannot be told apart."
    ),
    Kind.OTHER_CRITERIA: (
        "{scenario:name} has {setting} {value:g}, but {base:name} has {base_value:g}, so their "
        "figures are not like for like."
    ),
    Kind.CRITERIA_REPLACED: (
        "{scenario:name} was saved with {setting} {value:g}, but all are compared at {used:g}."
    ),
    Kind.OTHER_METHOD: (
        "The figures of {cautious:few} err on the safe side in a way that those of {others:few} do "
        "not. So a part of their difference may come from the method, and flatter the latter."
    ),
    Kind.FREE_WEATHER: (
        "The optimiser was free to choose the weather, as in the paper. That flatters the result: "
        "part of the gain comes from calmer weather, which no operator can order."
    ),
    Kind.OPTIMUM_BACKFIRES: (
        "These shares lengthen the mean lifetime of Table 1, but shorten the one to plan for. Do "
        "not adopt them unless the states really last for much of a lifetime."
    ),
    Kind.OPTIMUM_SHORTENS_RISK_TIME: (
        "These shares shorten the time to the permitted risk by {loss:.0%}. Weigh that against "
        "what the mean lifetime gains."
    ),
    Kind.OPTIMUM_WITHOUT_PACE: (
        "The optimum has no transitions, so a part of its change comes from not knowing its pace. "
        "With today's left aside too, the mean lifetime changes by {mean:+.1%} and τ by "
        "{risk_time:+.1%}."
    ),
    Kind.OPTIMUM_WITHOUT_SOJOURN_TIMES: (
        "No sojourn times give this optimum with the transitions of {process:name}: {states:all} "
        "would have to be skipped, or is never reached. The optimum is given by limit "
        "probabilities alone."
    ),
    Kind.SEARCH_CUT_SHORT: (
        "Each set of shares takes long to solve with repairs, so the search was cut short. These "
        "are the best of the {tried:,} that were tried, and better ones may exist."
    ),
    Kind.OVERHAUL_WITHOUT_PACE: (
        "The risk between overhauls may be too high or too low, since it could not be found at the "
        "states' real pace: {reason}."
    ),
    Kind.OVERHAUL_SIMULATED: (
        "The repairs are simulated, and few losses are seen early in a life. So the risk with "
        "frequent overhauls errs on the safe side, and may be far too high."
    ),
    Kind.HARSH_START: (
        "Every cycle is taken to start from the harsh initial probabilities, which errs far on the "
        "safe side.| If that start will not come with each overhaul, clear them for this question."
    ),
    Kind.FLAT_RISK: _FLAT_RISK + ": {safer:at most} is safer.",
    Kind.FLAT_RISK_AT_THE_LIMIT: _FLAT_RISK + ": none may be enough.",
}


def in_words(doubt: Doubt) -> str:
    """One that is a result is a `Remark`, which pages and reports leave out."""
    text = _filled_in(SENTENCES[doubt.kind].replace("|", ""), doubt, doubt.facts)
    return Remark(text) if doubt.kind.weight is Weight.RESULT else text


def for_a_reader(doubt: Doubt) -> str:
    """The same for a document, with no cell's address and no advice to the one who typed."""
    statement = SENTENCES[doubt.kind].partition("|")[0].rstrip(". ")
    text = _filled_in(statement, doubt, {**doubt.facts, "place": ""})
    return f"{text[0].upper()}{text[1:].removesuffix('.')}."


def _filled_in(sentence: str, doubt: Doubt, facts: Mapping[str, Any]) -> str:
    return _OPENINGS.get(doubt.subject, "") + _Formatter().format(sentence, **facts)


def as_error(error: float) -> str:
    """A relative error, such as '2.1%'."""
    return f"{significant(100 * error, 2)}%"


def _rather_than(times: tuple[float, float, str]) -> str:
    """A figure to plan for beside Table 1's, from the two of them and their unit."""
    planned, in_table, unit = times
    ours, theirs = duration(planned, unit), duration(in_table, unit)
    return ours if ours == theirs else f"{ours} rather than {theirs}"


def _at_most(time_and_unit: tuple[float, str]) -> str:
    time, unit = time_and_unit
    return duration(RoundedDown(time), unit)


_STYLES: dict[str, Callable[[Any], str]] = {
    "name": quoted,
    "all": listing,
    "few": lambda names: listing(names, 3),
    "place": lambda place: f"{place}: " if place else "",
    "subject": lambda part: quoted(part) if part else "The study",
    "share": percent,
    "error": as_error,
    "purchases": lambda number: counted(number, "possible purchase"),
    "rather than": _rather_than,
    "at most": _at_most,
}


class _Formatter(string.Formatter):
    """Python's own formats, and those of `_STYLES`."""

    def format_field(self, value: Any, format_spec: str) -> str:
        if format_spec in _STYLES:
            return _STYLES[format_spec](value)
        return super().format_field(value, format_spec)
