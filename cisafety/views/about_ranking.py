"""What is said and tabulated of a ranking."""

import math

from cisafety.notation.format_numbers import percent, significant
from cisafety.notation.names import counted, first_few, in_words, quoted
from cisafety.results.ranking import Ranking
from cisafety.views.columns import LIMIT_PROBABILITY, STATE
from cisafety.views.elements import Column, Table


def what_to_improve(ranking: Ranking) -> str:
    """Gains are percentages, so that no second lifetime stands beside the one to plan for."""
    assets, blocks = ranking.table(), ranking.blocks().drop(ranking.study.resolved.structure.root)

    def about(gain: float) -> str:
        return f"about {significant(100 * gain / ranking.mean_lifetime, 2)}%"

    text = (
        f"The ageing of {quoted(assets.index[0])} counts most: making it age 10% slower adds "
        f"{about(assets['gain'].iloc[0])} to the mean lifetime."
    )
    if blocks.empty or math.isclose(blocks["share"].iloc[0], assets["share"].iloc[0]):
        return text
    block, gain = quoted(blocks.index[0]), about(blocks["gain"].iloc[0])
    return f"{text} Making all of the block {block} age 10% slower adds {gain}."


def in_short(ranking: Ranking) -> str:
    """The asset whose ageing counts most, and any that count as much, for a brief."""
    shares = ranking.table()["share"]
    most = shares.iloc[0]
    if not most > 0:
        return ""
    tied = [name for name, share in shares.items() if math.isclose(share, most, rel_tol=1e-3)]
    names, part = in_words(first_few(tied, 2, quoted)), f"{significant(100 * most, 2)}%"
    if tied[1:]:
        return f"Its weakest parts are {names}, each with {part} of the ageing that counts."
    return f"Its weakest part is {names}, with {part} of the ageing that counts."


def basis(ranking: Ranking) -> str:
    """It is empty where the shares are those of the very mean lifetime to plan for."""
    is_the_plans = math.isclose(ranking.mean_lifetime, ranking.answer.figures.mean)
    if is_the_plans or not ranking.study.processes:
        return ""
    states = "change often" if ranking.switching else "are held for life"
    return (
        f"The shares are for states that {states}, and leave out their real pace and their start. "
        "So close ones may really come in another order; the purchases give the real gains."
    )


def single_points(ranking: Ranking, most: int = 30) -> str:
    shares = ranking.single_points()
    if shares.empty and (ranking.answer.unsafe_today or ranking.study.resolved.processes.initial):
        return "No one asset fails the system alone in the long-run states in which it is safe."
    if shares.empty:
        return "There is no single point of failure: the system outlasts the loss of any one asset."
    counts = {asset.name: asset.count for asset in ranking.study.assets}

    def described(name: str) -> str:
        words = f"each {quoted(name)}" if counts[name] > 1 else quoted(name)
        is_always = math.isclose(shares[name], 1)
        return words if is_always else f"{words} ({percent(shares[name])} of the time)"

    kind = "Single points of failure" if shares.size > 1 else "A single point of failure"
    named = in_words(first_few(shares.index, most, described))
    return f"{kind}, whose loss alone fails the system: {named}."


def shares(ranking: Ranking, *, blocks: bool = False, most: int = 20) -> Table:
    what = "block" if blocks else "asset"
    meaning = "Its part of what the mean lifetime would gain if everything aged a little slower."
    columns = {
        what: Column(what.capitalize()),
        "share": Column("Share", "percent", meaning),
        "gain": Column("Gain if it aged 10% slower", "percent", "An estimate from the share."),
    }
    table = ranking.blocks() if blocks else ranking.table()
    table["gain"] /= ranking.mean_lifetime
    title = f"{what.capitalize()}s by their share in the ageing that counts"
    return Table.of(title, table, columns, most=most)


def birnbaum_caveat(ranking: Ranking) -> str:
    return "This measure leaves out repairs." if ranking.study.has_repairs else ""


def birnbaum(ranking: Ranking, time: float) -> Table:
    columns = {
        "asset": Column("Asset"),
        "Birnbaum importance": Column("Birnbaum importance", "significant"),
    }
    title = f"Importance of one copy of each asset at {time:g} {ranking.study.time_unit}"
    note = birnbaum_caveat(ranking)
    return Table.of(title, ranking.birnbaum(time).to_frame(), columns, note, most=20)


def state_costs(ranking: Ranking, most: int = 12) -> Table:
    table = ranking.labelled_states()
    table["gain"] = table["lifetime lost"] / ranking.mean_lifetime
    columns = {
        "process": Column("Process"),
        "state": STATE,
        "probability": LIMIT_PROBABILITY,
        "gain": Column("Gain in mean lifetime without it", "percent"),
    }
    note = "That is if the state's time were spent in its process's mildest state."
    if ranking.counts_repairs:
        note += " It counts repairs. States that need the same asset cost it only together."
    elif ranking.switching:
        note += " It is for states that change often, and not for one that only the start brings."
        note += " States that need the same asset cost it only together."
    else:
        note += " It is for states that are held for life, and the real gain may be far larger."
    if ranking.unsolved_states:
        left_out = counted(ranking.unsolved_states, "state")
        note += f" It was not found for {left_out} that a first estimate puts lowest."
    if (table["gain"] < -1e-9).any():
        note += " A negative gain is that of a state which spares what the mildest one wears."
    return Table.of("States by the lifetime they cost", table, columns, note, most)
