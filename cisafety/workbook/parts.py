"""One row of a table as an asset, a block, a link, an impact or a bound."""

import math
from operator import mul

from cisafety.notation.format_numbers import as_given
from cisafety.notation.names import Spellings, counted, quoted, tidy
from cisafety.study import Asset, Block, Bound, Impact, Link
from cisafety.study.structure import member_count
from cisafety.workbook.cell_values import Reading
from cisafety.workbook.gaps import Gaps
from cisafety.workbook.processes import ProcessReader
from cisafety.workbook.rows import Row
from cisafety.workbook.vocabulary import DASHES, block_type

ROUNDING = 0.02  # by which a lifetime and a rate that are both given may disagree


def read_asset(row: Row, gaps: Gaps, asked: int) -> Asset:
    """In an answer, so many lifetimes are `asked` for, and those that it leaves out are `gaps`."""
    intensities = row.per_safety_state("intensity")
    if asked and not intensities:
        lifetimes = gaps.lifetimes(row, asked)
    else:
        lifetimes = row.per_safety_state("mean lifetime")
    if _are_reciprocal(lifetimes, intensities):
        intensities = []  # one was calculated from the other
    first = "mean lifetime" if lifetimes else "intensity"
    given = row.grouped_range_of(first, f"{first} 1")
    if (is_out := row.all_or_none("out of service")) is not None:
        given["out_of_service"] = is_out
    return row.part(Asset, mean_lifetimes=lifetimes, intensities=intensities, **given)


def _are_reciprocal(lifetimes: list[float], intensities: list[float]) -> bool:
    if len(lifetimes) != len(intensities):
        return False
    products = map(mul, lifetimes, intensities)
    return all(math.isclose(product, 1, rel_tol=ROUNDING) for product in products)


def read_block(
    reading: Reading,
    row: Row,
    targets: Spellings,
    points: Spellings,
    processes: ProcessReader,
    assets: dict[str, Asset],
) -> Block:
    kind, typed_k, typed_n = block_type(row.name("type"))
    k = row.number("k")
    if typed_k is not None and k is not None and k != typed_k and not math.isnan(k):
        reading.error(
            row.place("k"),
            f"k is {as_given(k)}, but the type says {typed_k}; make them agree",
            kind="two values of k",
        )
    process = processes.spelt(tidy(row.text("process"))) or None
    if process in DASHES and process not in processes.states:
        process = None
    block = row.part(
        Block,
        name=row.name("block", targets),
        type=kind,
        members=row.names("members", targets),
        k=typed_k if k is None else k,
        process=process,
        states=row.names("states", processes.states_of(process)),
        sources=row.names("sources", points),
        targets=row.names("targets", points),
    )
    if typed_n is not None and typed_n != (n := member_count(block, assets)):
        reading.error(
            row.place("type"),
            f"the type says n is {typed_n}, but {quoted(block.name)} has {counted(n, 'member')}, "
            "copies included; correct the type, the members or their counts",
            kind="a wrong n",
        )
    return block


def read_link(row: Row, targets: Spellings, points: Spellings) -> Link:
    asset = tidy(row.text("asset"))
    never_fails = not asset or (asset in DASHES and asset not in targets)
    return row.part(
        Link,
        block=row.name("block", targets),
        source=row.name("from", points),
        target=row.name("to", points),
        asset=None if never_fails else targets.one(asset),
    )


def read_impact(reading: Reading, row: Row, targets: Spellings, processes: ProcessReader) -> Impact:
    process = processes.spelt(row.name("process"))
    single, several = row.number("coefficient"), row.by_safety_state("coefficient")
    if single is not None and several:
        cure = "keep either 'coefficient' or the numbered ones"
        reading.error(row.place("coefficient"), f"this row has both kinds of coefficient; {cure}")
    if single is None and not several:
        single = row.required_number("coefficient")
    return row.part(
        Impact,
        process=process,
        states=row.names("states", processes.states_of(process)),
        assets=row.names("assets", targets),
        coefficient=several if single is None else single,
        **row.grouped_range_of(),
    )


def read_bound(row: Row, processes: ProcessReader) -> Bound:
    process = processes.spelt(row.name("process"))
    return row.part(Bound, process=process, state=processes.state_spelt(process, row.name("state")))
