"""Checks that the blocks make one system of the assets, and indexes it."""

from collections.abc import Collection, Mapping, Sequence
from dataclasses import dataclass, field

import numpy as np

from cisafety import limits
from cisafety.notation.arrays import Indices
from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import counted, listing, quoted, unused_name
from cisafety.problems import IN_NO_BLOCK, SEVERAL_SYSTEMS, Findings
from cisafety.study.checks import by_name, check_distinct, check_references
from cisafety.study.networks import carriers, resolve_networks
from cisafety.study.parts import (
    BLOCK_TYPES,
    CONSECUTIVE,
    NETWORK,
    PARALLEL,
    SERIES,
    Asset,
    Block,
    Link,
    Process,
)
from cisafety.study.routes import Routes


@dataclass(frozen=True, eq=False)
class Structure:
    root: str
    rows: dict[str, list[Block]]  # each block's default row, then those that replace it
    links: dict[str, list[Link]]
    asset_numbers: dict[str, int]
    members: dict[str, list[str]]  # in any of a block's rows or links; inner blocks come first
    shared: dict[str, list[str]]  # for each member with several uses, the block of each use
    _assets: dict[str, Indices] = field(default_factory=dict)

    def within(self, name: str) -> dict[str, None]:
        """A block or asset, and all that is in it at any depth, as an ordered set."""
        found, waiting = {name: None}, [name]
        while waiting:
            new = [one for one in self.members.get(waiting.pop(), ()) if one not in found]
            found.update(dict.fromkeys(new))
            waiting += filter(self.members.__contains__, new)
        return found

    def assets_in(self, name: str) -> Indices:
        """The assets at any depth of a block, each once."""
        if name in self.asset_numbers:
            return np.array([self.asset_numbers[name]])
        if name not in self._assets:
            numbers = [
                self.asset_numbers[one] for one in self.within(name) if one in self.asset_numbers
            ]
            self._assets[name] = np.array(numbers, dtype=np.intp)
        return self._assets[name]

    def assets_in_use(self, states: Mapping[str, str]) -> set[int]:
        """Those that the system may depend on while some processes are in these states."""
        found, waiting = {self.root}, [self.root]
        while waiting:
            rows = self.rows.get(name := waiting.pop(), [])
            if rows and (process := rows[-1].process) in states:
                rows = [rows[self.rows_by_state(name).get(states[str(process)], 0)]]
            new = {member for row in rows for member in self._needed(row)} - found
            found |= new
            waiting += new
        return {self.asset_numbers[name] for name in found & self.asset_numbers.keys()}

    def _needed(self, row: Block) -> Sequence[str]:
        if row.type != NETWORK:
            return row.members
        links, failing = self.links[row.name], set(self.members[row.name])
        useful = Routes(links, failing, row.sources, row.targets).useful_links()
        return [*carriers([links[at] for at in useful], failing), *row.targets]

    def rows_by_state(self, block: str) -> dict[str, int]:
        """Which row holds in the states of the block's process. In the others it is row 0."""
        return {state: at for at, row in enumerate(self.rows[block]) for state in row.states}


def resolve_structure(
    findings: Findings,
    assets: Sequence[Asset],
    blocks: Sequence[Block],
    links: Sequence[Link],
    processes: Mapping[str, Process],
) -> Structure:
    defaults = [block for block in blocks if block.process is None and not block.states]
    declared: list[tuple[Asset | Block, str]] = [(asset, "asset") for asset in assets]
    named = by_name(findings, declared + [(block, "block") for block in defaults])
    numbers = {asset.name: at for at, asset in enumerate(assets) if named.get(asset.name) is asset}
    rows = {block.name: [block] for block in defaults if named.get(block.name) is block}
    states = {name: dict.fromkeys(process.state_names) for name, process in processes.items()}
    taken: dict[tuple[str, str], Block] = {}
    for block in blocks:
        if block.process is not None or block.states:
            _add_variant(findings, block, rows, states, taken)
        if block.type != NETWORK:
            _check_row(findings, block, named)
    if not blocks:
        system = Block(unused_name("system", named), SERIES, list(numbers)).found_at(_nowhere)
        rows[system.name] = [system]
    networks = resolve_networks(findings, blocks, links, named)

    members: dict[str, list[str]] = {}
    for block in blocks or rows[system.name]:
        members.setdefault(block.name, []).extend(block.members)
    parents, shared = dict[str, str](), dict[str, list[str]]()
    for name, listed in members.items():
        carrying = carriers(networks.get(name, ()), named)
        members[name] = list(dict.fromkeys([*carrying, *listed]))
        # One row holds at a time, so only a network can use a member twice.
        for member in [*carrying, *members[name][len(set(carrying)) :]]:
            if member in parents:
                shared.setdefault(member, [parents[member]]).append(name)
            parents.setdefault(member, name)
    for name, number in numbers.items():
        if name not in parents:
            message = f"{quoted(name)} is in no block; add it to a block's members, or remove it"
            findings.error(assets[number].place("asset"), message, kind=IN_NO_BLOCK, subject=name)

    roots = [name for name in rows if name not in parents]
    for name in roots[1:]:
        findings.error(
            rows[name][0].place("block"),
            f"{listing(roots)} are each in no other block, but only the whole system may be; "
            "make the others members of a block",
            kind=SEVERAL_SYSTEMS,
            subject=name,
        )
    upward = {name: members[name] for name in _inner_first(findings, roots, rows, members)}
    return Structure(roots[0] if roots else "", rows, networks, numbers, upward, shared)


def _nowhere(column: str) -> str:
    return ""


def _add_variant(
    findings: Findings,
    block: Block,
    rows: dict[str, list[Block]],
    states: Mapping[str, Collection[str]],
    taken: dict[tuple[str, str], Block],
) -> None:
    if block.process is None:
        findings.error(block.place("process"), "states are given with no process; name it")
    elif block.process not in states:
        findings.unknown(block.place("process"), "process", block.process, states)
    else:
        what = f"state of {quoted(block.process)} named"
        check_references(findings, block, "states", what, block.states, states[block.process])
    if block.name not in rows:
        findings.error(
            block.place("block"),
            f"{quoted(block.name)} has no default row, which model 0 needs; "
            "add one with process and states left blank",
            kind="no default row",
            subject=block.name,
        )
        return
    if (first := next(iter(rows[block.name][1:2]), block)).process != block.process:
        findings.error(
            block.place("process"),
            f"{quoted(block.name)} already varies at {first.place('process')}, "
            "and a block varies with one process only; nest a second block for this one",
            kind="two processes for a block",
        )
    else:
        for state in block.states:
            if (earlier := taken.setdefault((block.name, state), block)) is not block:
                message = f"{quoted(block.name)} already has a row for {quoted(state)}"
                findings.error(
                    block.place("states"),
                    f"{message} at {earlier.place('states')}; keep one",
                    kind="a state with two rows",
                )
    rows[block.name].append(block)


def member_count(block: Block, named: Mapping[str, Asset | Block]) -> int:
    """n, with every copy counted."""
    members = (named.get(name) for name in block.members)
    return sum(member.count if isinstance(member, Asset) else 1 for member in members)


def needs_all(block: Block, named: Mapping[str, Asset | Block]) -> bool:
    """Whether the loss of any one member fails it. A network is taken not to."""
    if block.type in (SERIES, NETWORK):
        return block.type == SERIES
    if block.type == CONSECUTIVE:
        return block.k == 1
    return (block.k or 1) == member_count(block, named)


def _check_row(findings: Findings, block: Block, named: Mapping[str, Asset | Block]) -> None:
    if block.sources or block.targets:
        column = "sources" if block.sources else "targets"
        cure = "clear them, or change the type to 'network'"
        findings.error(block.place(column), f"only a network has {column}; {cure}")
    if check_references(findings, block, "members", "asset or block", block.members, named):
        _check_rule(findings, block, named)
    check_distinct(findings, block, "members", block.members, ", and use count for copies")


def _check_rule(findings: Findings, block: Block, named: Mapping[str, Asset | Block]) -> None:
    n = member_count(block, named)
    if block.type not in BLOCK_TYPES:
        findings.unknown(block.place("type"), "block type", block.type, BLOCK_TYPES)
    elif block.type in (SERIES, PARALLEL):
        if block.k not in (None, n if block.type == SERIES else 1):
            cure = "clear k, or change the type to 'k out of n'"
            findings.error(block.place("k"), f"a {block.type} block takes no k; {cure}")
    elif block.k is None:
        findings.error(block.place("k"), f"a {quoted(block.type)} block needs k; give it")
    elif not isinstance(block.k, int) or block.k < 1 or block.k > n:
        findings.error(
            block.place("k"),
            f"k is {as_given(block.k)}, but {quoted(block.name)} has {counted(n, 'member')}, "
            f"copies included; give a whole number from 1 to {as_given(n)}",
            kind="k out of range",
            subject=block.name,
        )


def _inner_first(
    findings: Findings,
    roots: list[str],
    rows: Mapping[str, list[Block]],
    members: Mapping[str, list[str]],
) -> list[str]:
    """The blocks, each after its members. Refuses cycles and nesting past the limit."""
    heights: dict[str, int] = {}
    for start in [*roots, *rows]:
        path = {} if start in heights else {start: iter(members[start])}
        while path:
            name = next(reversed(path))
            inner = next((one for one in path[name] if one in rows and one not in heights), None)
            if inner is None:
                del path[name]
                heights[name] = 1 + max((heights.get(one, 0) for one in members[name]), default=0)
            elif inner not in path:
                path[inner] = iter(members[inner])
            else:
                cycle = list(path)[list(path).index(inner) :]
                findings.error(
                    rows[inner][0].place("members"),
                    f"{quoted(inner)} contains itself, in a cycle of {listing(cycle)}; "
                    "take one of them out of its parent",
                    kind="a cycle",
                )
    for name in (name for name, height in heights.items() if height == limits.NESTING + 1):
        message = f"blocks are nested deeper than the limit of {limits.NESTING}; flatten them"
        findings.error(rows[name][0].place("block"), message)
    return list(heights)
