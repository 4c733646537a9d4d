"""Checks the network blocks and their links."""

import difflib
import re
from collections.abc import Container, Iterable, Mapping, Sequence

from cisafety import limits
from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import counted, key, listing, pieces, quoted
from cisafety.problems import Findings, refusal
from cisafety.study.checks import check_distinct, check_references
from cisafety.study.parts import NETWORK, Asset, Block, Link
from cisafety.study.routes import Routes

_MOST_COMPARISONS = 100_000

Named = Mapping[str, Asset | Block]


def points_of(links: Iterable[Link]) -> list[str]:
    return list(dict.fromkeys(end for link in links for end in (link.source, link.target)))


def carriers(links: Sequence[Link], named: Container[str]) -> list[str]:
    """The asset or block of each link and point that can fail."""
    return [
        name
        for name in (*(link.asset for link in links), *points_of(links))
        if name and name in named
    ]


def resolve_networks(
    findings: Findings, blocks: Sequence[Block], links: Sequence[Link], named: Named
) -> dict[str, list[Link]]:
    """Each network's links."""
    if len(links) > limits.LINKS:
        message = f"there are more than the limit of {limits.LINKS:,} links"
        raise refusal(links[limits.LINKS].place("block"), f"{message}; merge those in a chain")
    rows: dict[str, list[Block]] = {}
    for block in blocks:
        if block.type == NETWORK:
            rows.setdefault(block.name, []).append(block)
    by_block: dict[str, list[Link]] = {}
    for link in links:
        by_block.setdefault(link.block, []).append(link)
    for name, stray in by_block.items():
        if name not in rows and isinstance(named.get(name), Block):
            cure = "change its type to 'network', or remove its links"
            findings.error(
                stray[0].place("block"),
                f"{quoted(name)} is not a network; {cure}",
                kind="links of another type",
            )
        elif name not in rows:
            findings.unknown(stray[0].place("block"), "network block", name, rows)

    spellings = {key(name): name for name in named} if rows else {}
    for name, own_rows in rows.items():
        before, own = len(findings.problems), by_block.get(name, [])
        if not own:
            message = f"the network {quoted(name)} has no links; list them in a Links sheet"
            findings.error(own_rows[0].place("type"), message, kind="a network without links")
            continue
        points = spellings.copy()
        for link in own:
            _check_link(findings, link, named, points)
        for row in own_rows:
            _check_ends(findings, row, dict.fromkeys(points_of(own)))
        if len(findings.problems) == before:
            _check_routes(findings, own_rows, own, named)
            _warn_of_misspelt_points(findings, own, named)
    return by_block


def _check_link(findings: Findings, link: Link, named: Named, spellings: dict[str, str]) -> None:
    if link.asset and link.asset not in named and len(pieces(link.asset)) > 1:
        cure = "put them in a series block, and name that here"
        findings.error(link.place("asset"), f"a link has one asset, not a list; {cure}")
    elif link.asset is not None and link.asset not in named:
        findings.unknown(link.place("asset"), "asset or block", link.asset, named)
    for column, name in (("from", link.source), ("to", link.target)):
        if not key(name) or len(name) > limits.NAME_CHARACTERS:
            cure = f"give it a name of 1 to {limits.NAME_CHARACTERS} characters"
            findings.error(link.place(column), f"this point has no usable name; {cure}")
        elif name not in named and pieces(name) != [name]:
            cure = "give each link a row, and no point a comma or semicolon"
            findings.error(
                link.place(column),
                f"{quoted(name)} reads as a list; {cure}",
                kind="a name that reads as a list",
            )
        elif (first := spellings.setdefault(key(name), name)) != name:
            message = f"{quoted(name)} is elsewhere spelt {quoted(first)}; spell them alike"
            findings.error(link.place(column), message, kind="two spellings")
        elif name == link.block:
            cure = "rename the point or the network"
            findings.error(link.place(column), f"this point is named like its network; {cure}")
    if link.source == link.target:
        message = f"this link joins {quoted(link.source)} to itself; correct one of its ends"
        findings.error(link.place("to"), message, kind="a link to the same point")
    for column, used in (("asset", link.asset), ("from", link.source), ("to", link.target)):
        if isinstance(asset := named.get(used or ""), Asset) and asset.count > 1:
            findings.error(
                link.place(column),
                f"{quoted(asset.name)} has copies, so it is not clear when this fails; put them "
                "in a series or parallel block, and name that block here",
                kind="a link with copies",
            )


def _warn_of_misspelt_points(findings: Findings, links: list[Link], named: Named) -> None:
    """A point that just misses an asset's name would never fail, without a word."""
    places = {link.target: link.place("to") for link in reversed(links)}
    places |= {link.source: link.place("from") for link in reversed(links)}
    candidates = {
        key(name): name for name in named.keys() - places.keys() - {one.asset for one in links}
    }
    if len(places) * len(candidates) <= _MOST_COMPARISONS:
        for point in (point for point in places if point not in named):
            for close in difflib.get_close_matches(key(point), candidates, 1, 0.85):
                if re.findall(r"\d+", close) == re.findall(r"\d+", point):
                    findings.warn(
                        places[point],
                        f"the point {quoted(point)} never fails; if it is "
                        f"{quoted(candidates[close])}, spell it so",
                        "points named nearly like an asset",
                    )


def _check_ends(findings: Findings, row: Block, points: Mapping[str, None]) -> None:
    if row.members:
        cure = "clear them, and name its assets in the Links sheet"
        findings.error(row.place("members"), f"a network has no members; {cure}")
    for column, names in (("sources", row.sources), ("targets", row.targets)):
        check_references(findings, row, column, f"point of {quoted(row.name)} named", names, points)
        check_distinct(findings, row, column, names)
    if row.targets and row.k not in (None, *range(1, len(row.targets) + 1)):
        findings.error(
            row.place("k"),
            f"k is {as_given(row.k or 0)}, but {quoted(row.name)} has "
            f"{counted(len(row.targets), 'target')}; give a whole number from 1 to "
            f"{len(row.targets)}, or leave it blank for all",
            kind="k out of range",
        )


def _check_routes(findings: Findings, rows: list[Block], links: list[Link], named: Named) -> None:
    useful: set[int] = set()
    for row in rows:
        routes = Routes(links, named.keys(), row.sources, row.targets)
        useful |= routes.useful_links()
        if cut_off := [target for target in row.targets if not routes.reaches(target)]:
            message = (
                f"{listing(cut_off)} can never be reached from {listing(row.sources)}; "
                "add a link, or check the one-way links and the points' names"
            )
            if len(row.targets) - len(cut_off) < (row.k or len(row.targets)):
                findings.error(row.place("targets"), message, kind="targets that are never reached")
            else:
                findings.warn(row.place("targets"), message, "targets that are never reached")
        if sure := [target for target in row.targets if routes.always_reaches(target)]:
            message = f"{listing(sure)} can never be cut off, since nothing on the way there fails"
            findings.warn(row.place("targets"), message, "targets that are never cut off")
    for link in (link for at, link in enumerate(links) if at not in useful):
        findings.warn(
            link.place("from"),
            f"the link from {quoted(link.source)} to {quoted(link.target)} can never matter, since "
            "no route from a source to a target needs it; check its points and its direction",
            "links that can never matter",
        )
