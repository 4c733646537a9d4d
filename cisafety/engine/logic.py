"""From a study's blocks to the gates of one model.

A block's formula in `rules` holds only if its members are independent, as the papers assume. So
where members are shared, or form a network, `diagrams` rewrites the gates until that is so (ours).
"""

from collections.abc import Mapping, Sequence
from weakref import WeakKeyDictionary

from cisafety.engine.diagrams.modules import Modules
from cisafety.engine.diagrams.reductions import Carrier, reduced_networks
from cisafety.engine.diagrams.sweep import Network, sweep
from cisafety.engine.drivers import Driver
from cisafety.engine.every_structure import EveryStructure
from cisafety.engine.gates import Gates, Kind, Member
from cisafety.study import Block, Study
from cisafety.study.parts import CONSECUTIVE, NETWORK, SERIES
from cisafety.study.structure import Structure


def system_logic(study: Study, drivers: Sequence[Driver]) -> Member:
    structure = study.resolved.structure
    if structure not in _prepared:
        _prepared[structure] = _Logic(study)
    logic = _prepared[structure]
    rows = {block: chosen for driver in drivers for block, chosen in driver.rows.items()}
    fast = [driver for driver in drivers if driver.fast and driver.rows]
    every = EveryStructure(logic.gates, structure, fast)
    made: dict[str, Member] = dict(structure.asset_numbers)
    for name in structure.members:
        numbers = sorted(set(rows[name].tolist())) if name in rows else [0]
        holding = tuple(structure.rows[name][number] for number in numbers)
        gate, *others = choices = [logic.row(row, made) for row in holding]
        if others:
            gate = logic.gates.make(Kind.CHOICE, choices, structure.rows[name][0], holding)
        made[name] = every.closed(name, gate)
    is_tree = not (structure.shared or structure.links or fast)
    return made[structure.root] if is_tree else logic.modules.untangled(made[structure.root])


class _Logic:
    """What a study's models have in common. Most of their gates are the same, diagrams included."""

    def __init__(self, study: Study) -> None:
        structure = study.resolved.structure
        assets = study.resolved.assets
        self.gates = Gates(assets.working.astype(int).tolist())
        short = (study.assets[number] for number in assets.out_of_service.nonzero()[0].tolist())
        self._short_of_copies = {asset.name: asset for asset in short}
        self.modules = Modules(self.gates)
        self._sweeps = {}
        for name, graph in reduced_networks(study).items():
            source = next(row.sources[0] for row in structure.rows[name] if row.sources)
            self._sweeps[name] = sweep(graph, source)

    def row(self, row: Block, made: Mapping[str, Member]) -> Member:
        if row.type == NETWORK:
            steps, needed = self._sweeps[row.name], row.k or len(row.targets)
            network = Network(steps, frozenset(row.sources), frozenset(row.targets), needed)
            carriers = [self._carrying(step.carrier, row, made) for step in steps if step.carrier]
            return self.gates.make(Kind.NETWORK, carriers, row, network)
        if row.type == CONSECUTIVE:
            neighbours = self._in_their_places(row.members, row, made)
            return self.gates.make(Kind.NO_RUN, neighbours, row, row.k)

        if row.type == SERIES:
            if not self._short_of_copies.keys().isdisjoint(row.members):
                return self.gates.make(Kind.FAILED, (), row, row)
            return self.gates.make(Kind.ALL, [made[name] for name in row.members], row)

        members = [made[name] for name in row.members if self.gates.copies(made[name])]
        needed, working = row.k or 1, sum(map(self.gates.copies, members))
        if needed > working:
            return self.gates.make(Kind.FAILED, (), row, row)
        if needed == working:
            return self.gates.make(Kind.ALL, members, row)
        if needed == 1:
            return self.gates.make(Kind.ANY, members, row)
        return self.gates.make(Kind.AT_LEAST, members, row, needed)

    def _carrying(self, carrier: Carrier, row: Block, made: Mapping[str, Member]) -> Member:
        if carrier.kind:
            parts = [self._carrying(part, row, made) for part in carrier.parts]
            return self.gates.make(carrier.kind, parts, row)
        if not self.gates.copies(made[carrier.name]):
            return self.gates.make(Kind.FAILED, (), row, carrier)
        return made[carrier.name]

    def _in_their_places(
        self, names: Sequence[str], row: Block, made: Mapping[str, Member]
    ) -> list[Member]:
        """Where place matters, what is out of service leaves a gap. k gaps are as bad as more."""
        placed = []
        for name in names:
            if self.gates.copies(made[name]):
                placed.append(made[name])
            else:
                for _ in range(min(self._short_of_copies[name].count, row.k or 1)):
                    placed.append(self.gates.make(Kind.FAILED, (), row, (row.name, len(placed))))
        return placed


_prepared: WeakKeyDictionary[Structure, _Logic] = WeakKeyDictionary()
