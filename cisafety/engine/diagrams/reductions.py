"""Makes a network smaller before its diagram is built, without changing when it is safe.

Real networks are mostly chains and spurs. Links that no route needs are dropped, a chain becomes
one link that needs all of its parts, and links side by side become one that needs any of them.
These are the series and parallel reductions. Every asset stays itself inside the merged link, so
its share, its sharing and its processes are found as in any block.
"""

from collections import Counter, defaultdict
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import NamedTuple

from cisafety.engine.drivers import driver_name
from cisafety.engine.gates import Kind
from cisafety.study import Study
from cisafety.study.routes import Routes
from cisafety.study.structure import Structure

_DEEPEST = 12  # of merges within merges, since the engine recurses into each


@dataclass(frozen=True, eq=False)
class Carrier:
    """What a link or a point fails with: an asset or a block by name, or several merged."""

    name: str = ""
    kind: Kind | None = None  # ALL or ANY of the `parts`
    parts: tuple["Carrier", ...] = ()
    processes: frozenset[str] = frozenset()  # those that it has in common with other carriers
    depth: int = 0


class Span(NamedTuple):
    """A link, or several as one. With no carrier it never fails."""

    source: str
    target: str
    carrier: Carrier | None
    one_way: bool

    def leads_from(self, point: str) -> bool:
        return self.source == point or not self.one_way


class Graph(NamedTuple):
    points: dict[str, Carrier | None]
    spans: list[Span]


def reduced_networks(study: Study) -> dict[str, Graph]:
    """Each of the study's networks, by its name."""
    networks = study.resolved.structure.links
    acting = _acting_processes(study) if networks else {}
    return {network: _reduced(study.resolved.structure, network, acting) for network in networks}


def _reduced(structure: Structure, network: str, acting: Mapping[str, list[str]]) -> Graph:
    """One graph serves all of a network's rows, so it keeps the sources and targets of each."""
    rows, links = structure.rows[network], structure.links[network]
    carriers = _carriers(structure, network, acting)
    useful: set[int] = set()
    for row in rows:
        useful |= Routes(links, carriers.keys(), row.sources, row.targets).useful_links()
    ends = dict.fromkeys(point for row in rows for point in (*row.sources, *row.targets))
    graph = _Shrinking(ends, carriers)
    for number in sorted(useful):
        link = links[number]
        graph.add(Span(link.source, link.target, carriers.get(link.asset or ""), link.one_way))
    return graph.smallest()


def _carriers(
    structure: Structure, network: str, acting: Mapping[str, list[str]]
) -> dict[str, Carrier]:
    contents = {name: structure.within(name) for name in structure.members[network]}
    processes = {}
    for name, inside in contents.items():
        processes[name] = {process for part in inside for process in acting.get(part, ())}
    uses = Counter(process for own in processes.values() for process in own)

    carriers = {}
    for name, inside in contents.items():
        common = frozenset(process for process in processes[name] if uses[process] > 1)
        holds_a_network = any(part in structure.links for part in inside)  # with merges of its own
        carriers[name] = Carrier(name, processes=common, depth=_DEEPEST if holds_a_network else 0)
    return carriers


def _acting_processes(study: Study) -> dict[str, list[str]]:
    """For each asset those that age it, and for each block the one that changes it."""
    acting = defaultdict(list)
    for process, coefficients in study.resolved.coefficients.items():
        for number in coefficients.assets.tolist():
            acting[study.assets[number].name].append(driver_name(study, process))
    for block in study.blocks:
        if block.process:
            acting[block.name].append(driver_name(study, block.process))
    return acting


class _Shrinking:
    def __init__(self, ends: Collection[str], carriers: Mapping[str, Carrier]) -> None:
        self._ends, self._carriers = ends, carriers
        # For each point, by neighbour, the spans between them. Both points hold the same list.
        self._between: dict[str, dict[str, list[Span]]] = defaultdict(dict)
        self._between.update({point: {} for point in ends})

    def add(self, span: Span) -> None:
        """It is merged with one that runs beside it in the same direction."""
        beside = self._between[span.source].setdefault(span.target, [])
        self._between[span.target][span.source] = beside
        for number, other in enumerate(beside):
            is_alike = other.one_way == span.one_way and other.leads_from(span.source)
            if not is_alike:
                continue
            if other.carrier is None or span.carrier is None:
                beside[number] = other._replace(carrier=None)
                return
            both = [other.carrier, span.carrier]
            if _can_merge(Kind.ANY, both):
                beside[number] = other._replace(carrier=_merged(Kind.ANY, both))
                return
        beside.append(span)

    def smallest(self) -> Graph:
        waiting = list(self._between)
        while waiting:
            point = waiting.pop()
            if point in self._ends or point not in self._between or len(self._between[point]) > 2:
                continue
            neighbours = list(self._between[point])
            if self._bypass(point):
                waiting += neighbours
        spans = []
        for point, by_neighbour in self._between.items():
            for neighbour, between in by_neighbour.items():
                if point < neighbour:
                    spans += between
        return Graph({point: self._carriers.get(point) for point in self._between}, spans)

    def _bypass(self, point: str) -> bool:
        """Removes a dead end, or a point inside a chain. False if it has to stay."""
        by_neighbour = self._between[point]
        if len(by_neighbour) < 2:
            self._remove(point)
            return True
        (before, firsts), (after, seconds) = by_neighbour.items()
        if len(firsts) > 1 or len(seconds) > 1:
            return False
        first, second = firsts[0], seconds[0]
        parts = list(filter(None, [first.carrier, self._carriers.get(point), second.carrier]))
        if not _can_merge(Kind.ALL, parts):
            return False

        self._remove(point)
        carrier = _merged(Kind.ALL, parts) if parts else None
        leads_on = first.leads_from(before) and second.leads_from(point)
        leads_back = second.leads_from(after) and first.leads_from(point)
        if leads_on:
            self.add(Span(before, after, carrier, one_way=not leads_back))
        elif leads_back:
            self.add(Span(after, before, carrier, one_way=True))
        return True

    def _remove(self, point: str) -> None:
        for neighbour in self._between.pop(point):
            del self._between[neighbour][point]


def _can_merge(kind: Kind, carriers: Sequence[Carrier]) -> bool:
    """A merge may not gather processes, or they could no longer be averaged out one by one."""
    most_processes = max((len(carrier.processes) for carrier in carriers), default=0)
    return len(_processes(carriers)) == most_processes and _depth(kind, carriers) <= _DEEPEST


def _merged(kind: Kind, carriers: Sequence[Carrier]) -> Carrier:
    if len(carriers) == 1:
        return carriers[0]
    parts: tuple[Carrier, ...] = ()
    for carrier in carriers:
        parts += carrier.parts if carrier.kind is kind else (carrier,)
    return Carrier("", kind, parts, _processes(carriers), _depth(kind, carriers))


def _processes(carriers: Iterable[Carrier]) -> frozenset[str]:
    return frozenset[str]().union(*(carrier.processes for carrier in carriers))


def _depth(kind: Kind, carriers: Iterable[Carrier]) -> int:
    return max((carrier.depth + (carrier.kind is not kind) for carrier in carriers), default=0)
