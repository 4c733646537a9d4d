"""The block diagram, drawn as SVG so that the app and every report can show the same one."""

from collections.abc import Mapping
from dataclasses import dataclass
from functools import partial

from cisafety.charts import shapes
from cisafety.charts.network_graphs import ROLE_COLOUR, boxed_graph
from cisafety.charts.network_outlines import MOST_POINTS, key_to_ends, outline
from cisafety.charts.shapes import Shape, box, fill, short
from cisafety.notation.format_numbers import percent
from cisafety.notation.names import counted
from cisafety.problems import require_known
from cisafety.results.ranking import Ranking
from cisafety.results.unsafe_today import out_of_service
from cisafety.study import Block, Study
from cisafety.study.networks import points_of
from cisafety.study.parts import CONSECUTIVE, NETWORK, PARALLEL, SERIES, THRESHOLD
from cisafety.study.structure import member_count

_ROOM = 1000, 640
_MOST_BOXES = 150
_MOST_GRAPHS = 3
_OUT_COLOUR = "#F6C6C0"
_END = Shape(0.01, 0, 0, "")
_SHARED = "A numbered box is shared: wherever that number stands, it is the same thing."
# Members shown in a block and levels opened, from the fullest drawing to the most folded.
_DETAIL = (
    (12, 8),
    (12, 3),
    (6, 4),
    (4, 4),
    (6, 3),
    (4, 3),
    (6, 2),
    (4, 2),
    (10, 1),
    (5, 1),
    (3, 1),
)


@dataclass(frozen=True)
class Diagram:
    """A block diagram. It shows itself in a notebook, and `svg` is its source."""

    svg: str
    width: float
    height: float

    def _repr_svg_(self) -> str:
        return self.svg


class _TooBusy(Exception):
    pass


def diagram(
    source: Study | Ranking, block: str | None = None, states: Mapping[str, str] | None = None
) -> Diagram:
    """Draw the block diagram, folding large groups.

    Args:
        source: A study, or a ranking to shade each part by its share.
        block: The name of one block, to draw that alone.
        states: A state for some processes, to draw the structure that then holds.

    Returns:
        A `Diagram`, which shows itself in a notebook and has its source in `svg`.

    Example:
        >>> cisafety.diagram(cisafety.sample("pump_station"), states={"duty": "z1"}).svg[:4]
        '<svg'
    """
    study = source.study if isinstance(source, Ranking) else source
    structure, processes = study.resolved.structure, study.resolved.processes.named
    require_known("block", block or structure.root, structure.rows)
    for process, state in (states or {}).items():
        require_known("process", process, processes)
        require_known("state", state, processes[process].state_names)
    shares = {}
    if isinstance(source, Ranking):
        shares = source.table()["share"].to_dict() | source.blocks()["share"].to_dict()
    for members, levels in _DETAIL:
        drawing = _Drawing(study, states or {}, shares, members)
        try:
            blocks = drawing.part(block or structure.root, levels)
        except _TooBusy:
            continue
        if blocks.width <= _ROOM[0] and blocks.height <= _ROOM[1]:
            break
    wired = shapes.in_line([_END, blocks, _END])
    graphs = drawing.graphs()
    only_graph = drawing.row(block or structure.root).type == NETWORK and graphs
    whole = shapes.one_below_another([*([] if only_graph else [wired]), *graphs, *drawing.legend()])
    width, height = whole.width + 8, whole.height + 10
    svg = (
        f'<svg xmlns="http://www.w3.org/2000/svg" width="{width:.0f}" height="{height:.0f}" '
        f'viewBox="0 0 {width:.0f} {height:.0f}" font-family="sans-serif" font-size="12">'
        f"{whole.at(1, 8)}</svg>"
    )
    return Diagram(svg, width, height)


class _Drawing:
    def __init__(
        self, study: Study, states: Mapping[str, str], shares: Mapping[str, float], members: int
    ) -> None:
        self._study = study
        self._structure, self._states = study.resolved.structure, states
        self._shares, self._members = shares, members
        self._assets = {asset.name: asset for asset in study.assets}
        self._darkest = max((shares.get(name, 0) for name in self._assets), default=0) or 1
        self._out_of_service = study.resolved.assets.out_of_service
        self._any_out = self._out_of_service.any()
        self._boxes = 0
        self._badges: dict[str, int] = {}
        self._networks: dict[str, Block] = {}

    def row(self, block: str) -> Block:
        rows = self._structure.rows[block]
        state = self._states.get(str(rows[-1].process), "")
        return rows[self._structure.rows_by_state(block).get(state, 0)]

    def part(self, name: str, levels: int, darkest: float = 0) -> Shape:
        """A shared block is opened only where it is first met."""
        if name not in self._structure.shared:
            return self._plain(name, levels, darkest)
        levels = 0 if name in self._badges else levels
        number = self._badge(name)
        return shapes.badged(self._plain(name, levels, darkest), number)

    def _plain(self, name: str, levels: int, darkest: float) -> Shape:
        share = [percent(self._shares[name])] if name in self._shares else []
        if asset := self._assets.get(name):
            label = short(name) + (f" × {asset.count:,}" if asset.count > 1 else "")
            lines = [label, *self._condition(name), *share]
            return box(lines, self._colour(name), stacked=asset.count > 1)
        row = self.row(name)
        notes = " · ".join([self._rule(row), *share])
        if row.type == NETWORK:
            self._networks[name] = row
        if row.type == NETWORK or not levels:
            return box(
                [short(name), notes, *self._condition(name)],
                fill(self._shade(name, darkest)),
                stacked=True,
            )
        inner = self._folded(row, levels - 1)
        arranged = shapes.in_line if row.type in (SERIES, CONSECUTIVE) else shapes.side_by_side
        return shapes.framed(arranged(inner), f"{short(name)}: {notes}")

    def _out(self, name: str) -> int:
        """The copies of an asset, or in a block, that are out of service."""
        return (
            int(self._out_of_service[self._structure.assets_in(name)].sum()) if self._any_out else 0
        )

    def _condition(self, name: str) -> list[str]:
        asset, out = self._assets.get(name), self._out(name)
        if not out:
            return []
        return ["out of service" if asset and out == asset.count else f"{out:,} out of service"]

    def _colour(self, name: str) -> str:
        """Without shares to show, colour is free to mark what is out."""
        return _OUT_COLOUR if self._out(name) and not self._shares else fill(self._shade(name))

    def _shade(self, name: str, darkest: float = 0) -> float:
        return self._shares.get(name, 0) / max(self._darkest, darkest)

    def _rule(self, row: Block) -> str:
        n = member_count(row, self._assets)
        return {
            SERIES: f"series of {n:,}",
            PARALLEL: f"parallel of {n:,}",
            THRESHOLD: f"{row.k} out of {n:,}",
            CONSECUTIVE: f"consecutive {row.k} out of {n:,}:F",
            NETWORK: f"network of {counted(len(self._structure.links.get(row.name, ())), 'link')}",
        }[row.type]

    def _folded(self, row: Block, levels: int) -> list[Shape]:
        """The members that stay in sight are those that are out, and those that matter most."""
        ranked = sorted(row.members, key=lambda name: -round(self._shares.get(name, 0), 12))
        darkest = self._shares.get(ranked[0], 0)
        ranked.sort(key=lambda name: not self._out(name))
        cut = len(ranked) if len(ranked) <= self._members else self._members - 1
        self._boxes += cut
        if self._boxes > _MOST_BOXES:
            raise _TooBusy
        shown = set(ranked[:cut])
        hidden = ranked[cut:]
        parts = [self.part(name, levels, darkest) for name in row.members if name in shown]
        rest = [f"… {len(hidden):,} more"]
        if self._shares:
            rest.append(percent(self._share_of(hidden)))
        return [*parts, box(rest, "white", dashed=True)] if hidden else parts

    def _share_of(self, names: list[str]) -> float:
        """A shared asset counts once."""
        assets = list(self._assets)
        inside = {at for name in names for at in self._structure.assets_in(name).tolist()}
        return sum(self._shares[assets[at]] for at in inside)

    def graphs(self) -> list[Shape]:
        """The first few networks in sight, each in a frame of its own."""
        return [
            shapes.framed(self._graph(row), f"{short(name)}: {_demand(row)}", wired=False)
            for name, row in list(self._networks.items())[:_MOST_GRAPHS]
        ]

    def _graph(self, row: Block) -> Shape:
        links, members = self._structure.links[row.name], self._structure.members[row.name]
        points = len(points_of(links))
        if points > MOST_POINTS:
            size = f"{counted(len(links), 'link')} and {counted(points, 'point')}"
            excuse = shapes.note(f"Its {size} are too many to draw.")
            return shapes.one_below_another([excuse, *key_to_ends(row)])
        left = next(one.sources for one in self._structure.rows[row.name] if one.sources)
        if boxed := boxed_graph(row, links, left, partial(self._in_network, row.name)):
            return boxed
        darkest = max((self._shares.get(one, 0) for one in members), default=0) or 1
        shades = {one: self._shares.get(one, 0) / darkest for one in members}
        return outline(row, links, left[0], shades)

    def _in_network(self, network: str, name: str, role: str | None) -> Shape:
        """Points are round, and links square."""
        lines = [short(name), *filter(None, [role])]
        if name not in self._structure.members[network]:
            return box(lines, ROLE_COLOUR if role else "white", rounded=True)
        lines += self._condition(name)
        lines += [percent(self._shares[name])] if self._shares else []
        shape = box(
            lines, self._colour(name), stacked=name not in self._assets, rounded=role is not None
        )
        return shapes.badged(shape, self._badge(name)) if name in self._structure.shared else shape

    def _badge(self, name: str) -> int:
        return self._badges.setdefault(name, len(self._badges) + 1)

    def legend(self) -> list[Shape]:
        notes = [_SHARED] if self._badges else []
        if self._any_out:  # a large drawing may have no room to mark them all
            notes.append(f"Out of service: {out_of_service(self._study)}.")
        return list(map(shapes.note, notes))


def _demand(row: Block) -> str:
    targets = " and ".join(map(short, row.targets))
    if len(row.targets) > 2:
        targets = f"its {len(row.targets):,} targets"
    sources = " or ".join(map(short, row.sources))
    if len(row.sources) > 2:
        sources = f"any of its {len(row.sources):,} sources"
    some = f"{row.k} of " if row.k and row.k < len(row.targets) else ""
    return f"safe while {some}{targets} can be reached from {sources}"
