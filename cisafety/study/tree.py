"""Checks that the blocks form one tree over the assets, and indexes it."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import numpy as np

from cisafety import limits
from cisafety.notation.arrays import Indices
from cisafety.notation.names import counted, listing, quoted, unused_name
from cisafety.problems import Findings
from cisafety.study.checks import by_name, check_references
from cisafety.study.parts import BLOCK_TYPES, PARALLEL, SERIES, Asset, Block, Process


@dataclass(frozen=True, eq=False)
class Tree:
    root: str
    rows: dict[str, list[Block]]  # each block's default row, then those that replace it
    asset_numbers: dict[str, int]
    parents: dict[str, str]
    block_assets: dict[str, Indices]

    def assets_in(self, name: str) -> Indices:
        if name in self.asset_numbers:
            return np.array([self.asset_numbers[name]])
        return self.block_assets.get(name, np.array([], dtype=np.intp))

    def row_in(self, block: str, process: str, state: str) -> int:
        """Which of a block's rows holds while `process` is in `state`."""
        rows = enumerate(self.rows[block])
        return next((at for at, row in rows if row.process == process and state in row.states), 0)


def resolve_tree(
    findings: Findings,
    assets: Sequence[Asset],
    blocks: Sequence[Block],
    processes: Mapping[str, Process],
) -> Tree:
    defaults = [block for block in blocks if block.process is None and not block.states]
    declared: list[tuple[Asset | Block, str]] = [(asset, "asset") for asset in assets]
    named = by_name(findings, declared + [(block, "block") for block in defaults])
    numbers = {asset.name: at for at, asset in enumerate(assets) if named.get(asset.name) is asset}
    rows = {block.name: [block] for block in defaults if named.get(block.name) is block}
    for block in blocks:
        if block.process is not None or block.states:
            _add_variant(findings, block, rows, processes)
    if not blocks:
        system = Block(unused_name("system", named), SERIES, list(numbers))
        rows[system.name] = [system]

    parents: dict[str, str] = {}
    for block in blocks or rows[system.name]:
        if not blocks or check_references(
            findings, block, "members", "asset or block", block.members, named
        ):
            _check_rule(findings, block, named)
        _adopt(findings, block, named, parents)
    for name, number in numbers.items():
        if name not in parents:
            message = f"{quoted(name)} is in no block; add it to a block's members, or remove it"
            findings.error(assets[number].place("asset"), message)

    roots = [name for name in rows if name not in parents]
    for name in roots[1:]:
        findings.error(
            rows[name][0].place("block"),
            f"{listing(roots)} are each in no other block, but only the whole system may be; "
            "make the others members of a block",
        )
    _check_cycles(findings, rows, parents)
    block_assets = _gather_assets(findings, roots, rows, numbers, parents)
    return Tree(roots[0] if roots else "", rows, numbers, parents, block_assets)


def _add_variant(
    findings: Findings, block: Block, rows: dict[str, list[Block]], processes: Mapping[str, Process]
) -> None:
    if block.process is None:
        findings.error(block.place("process"), "states are given with no process; name it")
    elif block.process not in processes:
        findings.unknown(block.place("process"), "process", block.process, processes)
    else:
        what, known = f"state of {quoted(block.process)} named", processes[block.process]
        check_references(findings, block, "states", what, block.states, known.state_names)
    if block.name not in rows:
        findings.error(
            block.place("block"),
            f"{quoted(block.name)} has no default row, which model 0 needs; "
            "add one with process and states left blank",
        )
        return
    for earlier in rows[block.name][1:]:
        if earlier.process != block.process:
            findings.error(
                block.place("process"),
                f"{quoted(block.name)} already varies at {earlier.place('process')}, "
                "and a block varies with one process only; nest a second block for this one",
            )
        elif shared := [state for state in block.states if state in earlier.states]:
            findings.error(
                block.place("states"),
                f"{quoted(block.name)} already has a row for {listing(shared)} at "
                f"{earlier.place('states')}; keep one",
            )
    rows[block.name].append(block)


def member_count(block: Block, named: Mapping[str, Asset | Block]) -> int:
    """n, with every copy counted."""
    members = (named.get(name) for name in block.members)
    return sum(member.count if isinstance(member, Asset) else 1 for member in members)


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
            f"k is {block.k:g}, but {quoted(block.name)} has {counted(n, 'member')}, copies "
            f"included; give a whole number from 1 to {n:g}",
        )


def _adopt(
    findings: Findings, block: Block, named: Mapping[str, object], parents: dict[str, str]
) -> None:
    listed: set[str] = set()
    for member in block.members:
        if member in listed:
            cure = "list it once, and use count for copies"
            findings.error(block.place("members"), f"{quoted(member)} is listed twice; {cure}")
        elif member in named and parents.setdefault(member, block.name) != block.name:
            findings.error(
                block.place("members"),
                f"{quoted(member)} is already in {quoted(parents[member])}, and with a second "
                "parent it would count as two independent things; keep it in one block",
            )
        listed.add(member)


def _check_cycles(
    findings: Findings, rows: Mapping[str, list[Block]], parents: Mapping[str, str]
) -> None:
    reached_from: dict[str, str] = {}
    for start in rows:
        path, name = [], start
        while name in rows and name in parents and name not in reached_from:
            reached_from[name] = start
            path.append(name)
            name = parents[name]
        if reached_from.get(name) == start and name in path:
            findings.error(
                rows[name][0].place("members"),
                f"{quoted(name)} contains itself, in a cycle of "
                f"{listing(path[path.index(name) :])}; take one of them out of its parent",
            )


def _gather_assets(
    findings: Findings,
    roots: list[str],
    rows: Mapping[str, list[Block]],
    numbers: Mapping[str, int],
    parents: Mapping[str, str],
) -> dict[str, Indices]:
    """The assets under each block, as views of one depth-first ordering."""
    children: dict[str, list[str]] = {name: [] for name in rows}
    for member, parent in parents.items():
        children.get(parent, []).append(member)
    order: list[int] = []
    spans: dict[str, slice] = {}

    def visit(name: str, depth: int) -> None:
        if name in numbers:
            order.append(numbers[name])
        elif depth > limits.NESTING:
            message = f"blocks are nested deeper than the limit of {limits.NESTING}; flatten them"
            findings.error(rows[name][0].place("block"), message)
        else:
            start = len(order)
            for child in children[name]:
                visit(child, depth + 1)
            spans[name] = slice(start, len(order))

    for root in roots:
        visit(root, 1)
    ordered = np.array(order, dtype=np.intp)
    return {name: ordered[span] for name, span in spans.items()}
