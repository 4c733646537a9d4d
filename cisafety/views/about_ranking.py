"""What is said and tabulated of a ranking."""

import math

import pandas as pd

from cisafety.notation.format_numbers import duration, percent, significant
from cisafety.notation.names import counted, first_few, in_words, quoted
from cisafety.results.ranking import Ranking
from cisafety.views.columns import LIMIT_PROBABILITY, STATE
from cisafety.views.elements import Column, Table


def what_to_improve(ranking: Ranking, *, in_percent: bool = False) -> str:
    """`in_percent` is for a ranking whose own mean lifetime is not the headline's."""
    unit, mean = ranking.study.time_unit, ranking.mean_lifetime
    assets, blocks = ranking.table(), ranking.blocks().drop(ranking.study.resolved.structure.root)

    def first_gain(table: pd.DataFrame) -> str:
        gain = table["gain"].iloc[0]
        return (
            f"{significant(100 * gain / mean, 2)}%"
            if in_percent
            else f"{significant(gain, 3)} {unit}"
        )

    text = (
        f"The ageing of {quoted(assets.index[0])} counts most: making it age 10% slower adds "
        f"about {first_gain(assets)} to the mean lifetime"
    )
    if not in_percent:
        text += f" of {duration(mean, unit)} in model {ranking.model}"
        text += ", if states change often" if ranking.switching else ""
    if blocks.empty or math.isclose(blocks["share"].iloc[0], assets["share"].iloc[0]):
        return f"{text}."
    block = quoted(blocks.index[0])
    return (
        f"{text}. Making all of the block {block} age 10% slower adds about {first_gain(blocks)}."
    )


def is_the_headlines(ranking: Ranking) -> bool:
    return math.isclose(ranking.mean_lifetime, ranking.answer.figures.mean)


def basis(ranking: Ranking) -> str:
    """For a study whose headline is not Table 1's."""
    model = "the switching limit" if ranking.switching else "Table 1's model"
    if is_the_headlines(ranking):
        return f"The shares are those of {model}, which gives the mean lifetime to plan for."
    has_start = any(process.initial is not None for process in ranking.answer.plan.sampled)
    return (
        f"The shares are those of {model}, which leaves out the states' real pace"
        f"{' and their start' if has_start else ''}. So close ones may really come in another "
        "order; the purchases give the real gains."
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
        f"{what.capitalize()}s by their share in the ageing that counts",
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
            " It is for states that change often. States that need the same asset cost it only "
            "together."
        )
        if ranking.unsolved_states:
            left_out = counted(ranking.unsolved_states, "state")
            note += f" It was not found for {left_out} that a first estimate puts lowest."
        if (ranking.states()["lifetime lost"] < -1e-9 * ranking.mean_lifetime).any():
            note += " A negative loss is that of a state which spares what the mildest one wears."
    return Table.of(
        "States by the lifetime they cost", ranking.labelled_states(), columns, note, most
    )
