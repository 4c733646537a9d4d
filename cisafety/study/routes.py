"""Where routes through a network can go while everything works."""

from collections import deque
from collections.abc import Collection, Iterable, Sequence

from cisafety.study.parts import Link

Arc = tuple[int, int]


class Routes:
    """Points that nothing can part are taken as one, and numbered."""

    def __init__(
        self,
        links: Sequence[Link],
        failing: Collection[str],
        sources: Sequence[str],
        targets: Sequence[str],
    ) -> None:
        self._links, self._failing = links, failing
        self._solid = [link for link in links if not link.asset and not self._ends_fail(link)]
        self._numbers = self._merged_points()
        self._sources = {self._numbers[name] for name in sources}
        self._arcs = [self._arcs_of(link) for link in links]
        arcs = [arc for own in self._arcs for arc in own if arc[1] not in self._sources]
        self._before = _unavoidable(arcs, self._sources)
        ends = {self._numbers[name] for name in targets}
        self._after = _unavoidable([(end, start) for start, end in arcs], ends)
        solid_arcs = [arc for link in self._solid for arc in self._arcs_of(link)]
        sure_sources = {self._numbers[name] for name in sources if name not in failing}
        self._sure = _unavoidable(solid_arcs, sure_sources)

    def _ends_fail(self, link: Link) -> bool:
        return link.source in self._failing or link.target in self._failing

    def _merged_points(self) -> dict[str, int]:
        groups = {end: [end] for link in self._links for end in (link.source, link.target)}
        for link in (link for link in self._solid if not link.one_way):
            small, large = sorted((groups[link.source], groups[link.target]), key=len)
            if small is not large:
                large += small
                groups.update(dict.fromkeys(small, large))
        numbers: dict[str, int] = {}
        return {name: numbers.setdefault(group[0], len(numbers)) for name, group in groups.items()}

    def _arcs_of(self, link: Link) -> list[Arc]:
        arc = self._numbers[link.source], self._numbers[link.target]
        return [arc] if link.one_way else [arc, (arc[1], arc[0])]

    def reaches(self, point: str) -> bool:
        return self._numbers[point] in self._before

    def always_reaches(self, point: str) -> bool:
        return self._numbers[point] in self._sure

    def useful_links(self) -> set[int]:
        """All but those that a route could only use by passing some point twice."""
        before, after = self._before, self._after
        return {
            at
            for at, (link, arcs) in enumerate(zip(self._links, self._arcs, strict=True))
            for start, end in arcs
            if start in before and end in after
            if (start == end and not link.asset)
            or (end not in self._sources and not before[start] & after[end])
        }


def _unavoidable(arcs: Iterable[Arc], starts: set[int]) -> dict[int, int]:
    """For each point that is reached, a bit for every point on all routes to it: its dominators."""
    onward: dict[int, list[int]] = {}
    for start, end in arcs:
        onward.setdefault(start, []).append(end)
    passed = {point: 1 << point for point in starts}
    waiting = deque(starts)
    while waiting:
        point = waiting.popleft()
        for following in onward.get(point, ()):
            common = passed.get(following, -1) & (passed[point] | 1 << following)
            if common != passed.get(following):
                passed[following] = common
                waiting.append(following)
    return passed
