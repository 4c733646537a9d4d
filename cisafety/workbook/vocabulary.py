"""The words of the format, with the other ways in which people write them."""

import difflib
import re
from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Literal

from cisafety.notation.names import key
from cisafety.study.parts import (
    CONSECUTIVE,
    NETWORK,
    OPERATION,
    PARALLEL,
    SERIES,
    THRESHOLD,
    WEATHER,
)

Content = Literal["text", "list", "number", "share", "time", "rate", "range"]

NETWORKS, RANGES = "links, sources and targets", "columns low, high and group"
NAMES = "names of safety states"

SURE, DOUBTFUL = 0.88, 0.75  # likeness at which a near miss is taken, or only pointed out
_SHORTEST_SURE = 7  # in a shorter word one letter makes another word: count, county


def _spellings(words: Mapping[str, str]) -> dict[str, str]:
    return {
        key(spelling): word
        for word, others in words.items()
        for spelling in (word, *others.split(","))
        if spelling
    }


@dataclass(frozen=True)
class Column:
    name: str
    content: Content
    note: str
    others: str = ""  # spellings that mean this column
    required: bool = False
    by_safety_state: bool = False
    hints: str = ""  # words that might mean it, and so are pointed out
    unless: str = ""  # a column with which this one is not required
    addition: str = ""  # of format 2
    symbol: str = ""  # a pattern for the papers' symbols, with whatever indices they put on them
    declares: bool = False  # a name of its own
    repeats: bool = False  # so a blank stands for the name above

    @property
    def spellings(self) -> list[str]:
        return list(_spellings({self.name: self.others}))

    @property
    def is_numeric(self) -> bool:
        return self.content not in ("text", "list")


_PROCESS = Column(
    "process", "text", "A process named in Processes.", "processes,proces", True, repeats=True
)
_STATE = Column("state", "text", "A state of that process.", "states,stan", True, symbol=r"[zc] ?b")
_DESCRIPTION = Column("description", "text", "Optional: your own words.", "descriptions,opis")
_PROBABILITY = "probabilities,prob,p,prawdopodobieństwo"
_SHAPE = "weibull shape,weibull β,weibull beta,shape parameter,kształt"
_BETA = "β,beta"  # also the name of the common-cause factor, so only a hint


def _range(of: str) -> tuple[Column, Column]:
    note = f"Optional: one chance in twenty that {of} is really {{}} this."
    return (
        Column(
            "low",
            "range",
            note.format("below"),
            "low end,lowest",
            hints="min,lower,minimum",
            addition=RANGES,
        ),
        Column(
            "high",
            "range",
            note.format("above"),
            "high end,highest",
            hints="max,upper,maximum",
            addition=RANGES,
        ),
    )


_GROUP = Column(
    "group",
    "text",
    "Optional: ranges with the same name here err together.",
    "groups",
    addition=RANGES,
)


def _indexed(letters: str) -> str:
    """Such as λ⁰ᵢ(1) or [ρ¹(2)](b). Only the number in brackets is the safety state."""
    return rf"\[?(?:{letters})[ ^{{}},01ijb]*\((?:u ?= ?)?(\d+)\)\]?(?: ?\^?\(b\))?"


def _network(name: str, note: str, others: str, required: bool = False, hints: str = "") -> Column:
    return Column(
        name,
        "text",
        note,
        others,
        required,
        hints=hints,
        addition=NETWORKS,
        repeats=name in ("block", "from"),
    )


COLUMNS: dict[str, tuple[Column, ...]] = {
    "Study": (
        Column("setting", "text", "The name of a setting.", "settings,parameter,ustawienie", True),
        Column("value", "text", "Blank keeps the default.", "values,wartość", True),
    ),
    "Assets": (
        Column(
            "asset",
            "text",
            "A name of its own.",
            "assets,name,component,element,nazwa",
            True,
            declares=True,
            symbol=r"[ae] ?i ?j?",
        ),
        Column(
            "mean lifetime",
            "time",
            "Mean time in this safety state or a better one, in the study's time unit. "
            "It cannot rise from one column to the next.",
            "mean lifetimes,mean life time,lifetime,mean life,mttf,μ,mu,średni czas życia",
            symbol=_indexed("μ|mu"),
            by_safety_state=True,
        ),
        Column(
            "intensity",
            "rate",
            "1 / mean lifetime. Give either intensities or mean lifetimes.",
            "intensities,ageing intensity,aging intensity,failure rate,λ,lambda,intensywność",
            symbol=_indexed("λ|lambda"),
            by_safety_state=True,
        ),
        Column(
            "count",
            "number",
            "Optional: this many independent copies, side by side in their block.",
            "counts,copies,number of copies,liczba sztuk",
            hints="quantity,qty,number,amount,pieces,n,liczba,ilość",
        ),
        Column("shape", "number", "Optional Weibull shape: above 1 for wear.", _SHAPE, hints=_BETA),
        *_range("the row's first number"),
        _GROUP,
        _DESCRIPTION,
    ),
    "Structure": (
        Column("block", "text", "A name for this group.", "blocks,blok", True, declares=True),
        Column("type", "text", "When the block is safe.", "block type,typ", True),
        Column(
            "k",
            "number",
            "For the 'k out of n' types. In a network, the targets needed; blank for all.",
        ),
        Column(
            "members",
            "list",
            "Assets or other blocks, separated by commas. One that is listed in several blocks is "
            "one thing, which they share. Blank for a network.",
            "member,elementy",
            True,
            unless="sources",
        ),
        Column("process", "text", "Optional: the process that changes it.", _PROCESS.others),
        Column(
            "states", "list", "The states in which this row replaces the default.", "state,stany"
        ),
        Column(
            "sources", "list", "A network's points of supply.", "source,źródła", addition=NETWORKS
        ),
        Column(
            "targets", "list", "The points that it must reach.", "target,cele", addition=NETWORKS
        ),
    ),
    "Links": (
        _network("block", "A block of type network.", "blocks,network,blok,sieć", True),
        _network(
            "from",
            "A point. Named like an asset or block, it fails with it.",
            "z,od,from point",
            True,
        ),
        _network("to", "The point at the other end.", "do,to point", True),
        _network(
            "asset", "The asset or block that it fails with; blank for never.", "assets,element"
        ),
        _network(
            "one way",
            "yes if it leads only from the first point to the second.",
            "one-way,oneway,directed,jednokierunkowe",
            hints="direction,two way,two-way,both ways,bidirectional,kierunek",
        ),
    ),
    "Processes": (
        Column(
            "process",
            "text",
            "The same name for each of its states.",
            _PROCESS.others,
            True,
            repeats=True,
        ),
        Column(
            "kind", "text", "operation or weather; blank for a joint process.", "type,rodzaj,typ"
        ),
        replace(_STATE, declares=True),
        Column(
            "probability",
            "share",
            "The long-run share of time; a process's shares sum to 1. Blank if it has Transitions.",
            f"limit probability,limit probabilities,{_PROBABILITY}",
            symbol=r"\[?[pq] ?b\]?(?! ?\(0)",
        ),
        Column(
            "initial probability",
            "share",
            "Optional: the chance of starting in this state. It does not change Table 1.",
            "initial probabilities,initial,p(0),p0,prawdopodobieństwo początkowe",
            symbol=r"\[?[pq] ?b ?\(0\)\]?",
        ),
        *_range("the limit probability"),
        _DESCRIPTION,
    ),
    "Transitions": (
        _PROCESS,
        Column(
            "from",
            "text",
            "The state that is left.",
            "from state,z,ze stanu",
            True,
            symbol=r"[zc]? ?b",
            repeats=True,
        ),
        Column(
            "to",
            "text",
            "The state that follows.",
            "to state,do,do stanu",
            True,
            symbol=r"[zc]? ?l",
        ),
        Column(
            "probability",
            "share",
            "Those from one state sum to 1.",
            f"transition probability,{_PROBABILITY}",
            True,
            symbol=r"\[?[pq] ?b ?l\]?",
        ),
        Column(
            "mean sojourn time",
            "time",
            "Mean stay before this move, in the study's sojourn time unit.",
            "mean sojourn times,sojourn time,mean sojourn,średni czas przebywania",
            symbol=r"\[?[mn] ?b ?l\]?",
        ),
        Column("shape", "number", "Optional Weibull shape of the stay.", _SHAPE, hints=_BETA),
    ),
    "Impacts": (
        _PROCESS,
        Column(
            "states",
            "list",
            "One or more states, separated by commas.",
            "state,stany",
            True,
            symbol=r"[zc] ?b",
            repeats=True,
        ),
        Column("assets", "list", "Assets, or blocks for all in them.", "asset,elementy", True),
        Column(
            "coefficient",
            "number",
            "How many times as fast they age: 1.2 is 20% faster. What is not listed is 1. "
            "Use the numbered columns instead where it differs by safety state.",
            "coefficients,impact coefficient,ρ,rho,współczynnik",
            symbol=_indexed("ρ|rho"),
            by_safety_state=True,
        ),
        *_range("the row's first coefficient"),
        _GROUP,
    ),
    "Bounds": (
        _PROCESS,
        _STATE,
        Column("lower", "share", "The least share of time allowed.", "lower bound,min,dolna", True),
        Column("upper", "share", "The greatest share allowed.", "upper bound,max,górna", True),
    ),
    "Safety states": (
        Column(
            "state",
            "number",
            "From 0, the worst, to the best.",
            "safety state,u,stan",
            True,
            addition=NAMES,
        ),
        Column(
            "name",
            "text",
            "A few words, such as 'fully safe'.",
            "names,nazwa",
            True,
            addition=NAMES,
        ),
        _DESCRIPTION,
    ),
}

SHEETS = _spellings(
    {
        "Study": "studies,settings,badanie,ustawienia",
        "Assets": "asset,elementy",
        "Structure": "structures,blocks,struktura",
        "Links": "link,połączenia",
        "Processes": "process,procesy",
        "Transitions": "transition,przejścia",
        "Impacts": "impact,wpływy",
        "Bounds": "bound,ograniczenia",
        "Safety states": "safety state,stany bezpieczeństwa",
    }
)
MATRICES = _spellings(
    {
        "Transitions": "transition,przejścia",
        "Sojourn times": "sojourn time,sojourns,sojourn,mean sojourn times,czasy przebywania",
        "Impacts": "impact,wpływy",
    }
)
SETTINGS = _spellings(
    {
        "format": "format version",
        "title": "tytuł",
        "source": "sources,źródło",
        "author": "authors,autor",
        "organisation": "organization,organizacja",
        "time unit": "time units,jednostka czasu",
        "sojourn time unit": "sojourn time units,sojourn unit",
        "critical state": "critical safety state,r,stan krytyczny",
        "risk level": "permitted risk,permitted risk level,δ,delta,poziom ryzyka",
    }
)
KINDS = _spellings(
    {
        OPERATION: "operations,operational,operation process,eksploatacja",
        WEATHER: "weather process,climate,climate-weather,pogoda",
    }
)
FLAGS = _spellings({"yes": "y,true,1,x,tak,t,prawda,→,->", "no": "n,false,0,nie,fałsz,↔,<->"})
TOTALS = frozenset({"total", "totals", "sum", "row sum", "σ", "∑", "suma", "razem"})
DITTOS = re.compile(r"""[-– ]*(?:["”“„〃″]|''|,,|//|\|\||ditto|j\.?w\.?)[-– ]*""", re.IGNORECASE)
DASHES = frozenset("-–—−")

_SIMPLE_TYPES = _spellings(
    {
        SERIES: "serial,in series,szeregowy,szeregowa",
        PARALLEL: "in parallel,równoległy,równoległa",
        NETWORK: "net,sieć",
    }
)
_K_OUT_OF_N = re.compile(
    r"(consecutive|kolejn[eya])? ?(k|m|\d{1,9}) ?(?:out of|outof|of|oo|z) ?"
    r"(n|\d{1,9})(?: ?:? ?([fg]))?"
)


def block_type(text: str) -> tuple[str, int | None, int | None]:
    """The type, and the k and n that its text gives, as in '2 out of 3'."""
    plain = key(re.sub(r"[-–—‑\"„”“()]", " ", text))
    if plain in _SIMPLE_TYPES:
        return _SIMPLE_TYPES[plain], None, None
    found = _K_OUT_OF_N.fullmatch(plain)
    # Consecutive :G and plain :F are other rules than ours, so they stay unknown.
    if not found or found[4] == ("g" if found[1] else "f"):
        return text, None, None
    k, n = (int(number) if number.isdigit() else None for number in found.group(2, 3))
    return CONSECUTIVE if found[1] else THRESHOLD, k, n


def nearest(text: str, spellings: Iterable[str]) -> tuple[str, float]:
    """The closest spelling and its likeness, which for a short word is never `SURE`."""
    text = text[:100]
    close = difflib.get_close_matches(text, [one for one in spellings if len(one) > 3], 1, DOUBTFUL)
    if not close:
        return "", 0.0
    likeness = difflib.SequenceMatcher(None, close[0], text).ratio()
    return close[0], likeness if len(close[0]) >= _SHORTEST_SURE else DOUBTFUL
