"""What is said and tabulated of a ranking."""

import math

from cisafety.notation.format_numbers import duration, percent, significant
from cisafety.notation.names import first_few, in_words, quoted
from cisafety.results.ranking import Ranking
from cisafety.results.state_costs import MOST_SOLVED
from cisafety.views.columns import LIMIT_PROBABILITY, STATE
from cisafety.views.elements import Column, Table


def what_to_improve(ranking: Ranking) -> str:
    unit, structure = ranking.study.time_unit, ranking.study.resolved.structure
    assets, blocks = ranking.table(), ranking.blocks().drop(structure.root)
    text = (
        f"No asset matters more than {quoted(assets.index[0])}: making it age 10% slower adds "
        f"about {significant(assets['gain'].iloc[0], 3)} {unit} to the mean lifetime of "
        f"{duration(ranking.mean_lifetime, unit)} in model {ranking.model}"
        f"{', if states change often' if ranking.switching else ''}."
    )
    if len(blocks):
        text += (
            f" Making all of the block {quoted(blocks.index[0])} age 10% slower adds about "
            f"{significant(blocks['gain'].iloc[0], 3)} {unit}."
        )
    return text


def basis(ranking: Ranking) -> str:
    """For a study whose headline is not Table 1's."""
    model = "the switching limit" if ranking.switching else "Table 1's model"
    planned = ranking.answer.planned.mean
    if math.isclose(ranking.mean_lifetime, planned):
        return f"The shares are those of {model}, which gives the mean lifetime to plan for."
    return (
        f"The shares are those of {model}, which is the nearer to the "
        f"{duration(planned, ranking.study.time_unit)} to plan for."
    )


def single_points(ranking: Ranking, most: int = 30) -> str:
    shares = ranking.single_points()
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
    gain = f"Gain if it aged 10% slower, {ranking.study.time_unit}"
    columns = {
        what: Column(what.capitalize()),
        "share": Column(
            "Share",
            "percent",
            "By how many percent the mean lifetime grows for each percent that this ages slower.",
        ),
        "gain": Column(gain, "significant", "An estimate from the share."),
    }
    table = ranking.blocks() if blocks else ranking.table()
    return Table.of(
        f"{what.capitalize()}s by share of the mean lifetime's sensitivity",
        table,
        columns,
        most=most,
    )


def birnbaum(ranking: Ranking, time: float) -> Table:
    columns = {
        "asset": Column("Asset"),
        "Birnbaum importance": Column("Birnbaum importance", "significant"),
    }
    title = f"Importance of one copy of each asset at {time:g} {ranking.study.time_unit}"
    return Table.of(title, ranking.birnbaum(time).to_frame(), columns, most=20)


def state_costs(ranking: Ranking, most: int = 12) -> Table:
    study = ranking.study
    columns = {
        "process": Column("Process"),
        "state": STATE,
        "probability": LIMIT_PROBABILITY,
        "mean lifetime": Column(
            f"Mean lifetime μ({study.critical_state}) in it, {study.time_unit}", "decimals"
        ),
        "lifetime lost": Column(f"Lifetime lost, {study.time_unit}", "decimals"),
    }
    note = (
        "Lifetime lost is the gain if the state's time were spent in its process's mildest state."
    )
    if ranking.switching:
        del columns["mean lifetime"]
        note += (
            f" It is for states that change often, and is found for at most {MOST_SOLVED}. States "
            "that need the same asset cost it only together."
        )
        if (ranking.states()["lifetime lost"] < -1e-9 * ranking.mean_lifetime).any():
            note += " A negative loss is that of a state which spares what the mildest one wears."
    return Table.of("States by the lifetime they cost", ranking.states(), columns, note, most)
