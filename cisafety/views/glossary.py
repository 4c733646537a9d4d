"""Every word and symbol that the pages use, with the papers' labels for them."""

from cisafety.views.elements import Column, Table

_RESULTS = (
    (
        "Mean lifetime, μ(u)",
        "How long it stays in safety state u or better, on average. μ(1) is the time until it "
        "fails outright, and μ(2) the shorter time until it falls below state 2.",
        "SafI4; SafI7 in [3]",
    ),
    (
        "Time to permitted risk, τ",
        "When the risk reaches the permitted level. It comes long before the mean lifetime, and"
        " is the figure to plan by.",
        "SafI6",
    ),
    ("Risk", "The chance that, by some time, it has fallen below the critical state.", "SafI2"),
    ("Fragility curve", "The risk, drawn against time.", "SafI3"),
    (
        "Safety function, S(t, u)",
        "The chance that it is still in state u or better at time t.",
        "SafI1",
    ),
    (
        "Standard deviation, σ(u)",
        "How widely the lifetime varies around its mean.",
        "SafI5; SafI8 in [3]",
    ),
    ("Mean time in a state", "The time that it spends in just that safety state.", "SafI9 in [3]"),
    (
        "Ageing intensity, λ",
        "The failure rate: how fast what is still safe stops being so.",
        "SafI7; SafI10 in [3]",
    ),
    (
        "Impact coefficient, ρ",
        "How many times as often something fails, at each age, as it would by itself.",
        "SafI8; ResI1 in [2] and [3]",
    ),
    (
        "Resilience over time",
        "1 / ρ. It is 1 where operation and weather do no harm.",
        "ResI1; ResI2 in [3]",
    ),
    ("Limit resilience, RI2", "The same in the very long run.", "ResI2"),
    (
        "Mean resilience, RI3",
        "The share of the mean lifetime that operation and weather leave.",
        "ResI3; ResI2 in [2]",
    ),
)
_INPUTS = (
    ("Study", "One plant, with its equipment, its conditions and the risk that is permitted."),
    ("Asset", "A piece of equipment. Its mean lifetime is its MTBF or MTTF."),
    (
        "Repair time",
        "The mean time from a failure until the copy is back in service: its MTTR. With repair "
        "times, the two figures are those to the first loss of the whole plant.",
    ),
    (
        "Availability",
        "The share of the time when a plant that is repaired is safe, in the long run.",
    ),
    (
        "Block",
        "A group of assets, with a rule for how many of them must work. In series all must, and"
        " in parallel one.",
    ),
    (
        "Safety state, u",
        "How sound something is, from 0 (failed) up to the best. A simple plant has only 0 and 1.",
    ),
    ("Critical state, r", "The worst safety state that still counts as safe."),
    ("Permitted risk, δ", "The chance of being unsafe that you accept, such as 5%."),
    ("Process and state", "Operation or weather, and one of its conditions, such as a storm."),
    ("Impact", "A state's effect on some assets: how many times as often they fail in it."),
    ("Limit probability", "A state's share of the time, in the long run."),
    (
        "Transition, sojourn time",
        "A move from one state to the next, and how long the stay before it lasts.",
    ),
    (
        "Shape",
        "The Weibull shape. With 1, an old asset is as good as a new one; 2 or 3 means that it "
        "wears out.",
    ),
    ("Models 0 to 3", "Ageing alone, with operation, with weather, and with both."),
)
_OURS = (
    (
        "To plan for",
        "The models hold one state for a whole life. These figures let states come and go, and "
        "all advice rests on them.",
    ),
    (
        "Range",
        "The low and the high end of one input. The true number lies between them nine times in "
        "ten.",
    ),
    (
        "Interval",
        "What the ranges make of a result: it lies within its interval nine times in ten.",
    ),
    (
        "Questionnaire",
        "A workbook of questions about a study, which each expert answers alone, whole or in part.",
    ),
    (
        "Pooling",
        "Making one study of several experts' answers. Each number is the mean of those who gave "
        "it, and its range spans their answers.",
    ),
    ("Switching limit", "The result if states changed infinitely fast."),
    (
        "Share",
        "How much an asset's ageing counts towards the mean lifetime. The shares sum to 100%.",
    ),
    ("Birnbaum importance", "The chance that, at some time, safety hangs on one asset."),
    ("Spare", "One more copy, which is new and runs alongside the others."),
    ("Replacement", "New copies in the place of those that are out of service."),
    ("Renewal, overhaul", "Making all copies of one asset as new, and making every asset so."),
)


def tables() -> dict[str, Table]:
    columns = [Column("Word"), Column("Meaning")]
    labelled = [*columns, Column("In the papers")]
    note = "A label with no number after it is that of [1]."
    return {
        "What you put in": Table("The words of a study", columns, list(map(list, _INPUTS))),
        "What comes out": Table("The indicators", labelled, list(map(list, _RESULTS)), note),
        "Our additions": Table("Words that are not in the papers", columns, list(map(list, _OURS))),
    }
