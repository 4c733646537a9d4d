"""A study that exists is valid."""

import dataclasses
from collections.abc import Sequence
from dataclasses import KW_ONLY, dataclass, field
from typing import Any, Self

import pandas as pd

from cisafety import limits
from cisafety.notation.format_numbers import as_given
from cisafety.notation.jupyter import notebook_html
from cisafety.notation.names import Spellings, counted, in_words, quoted
from cisafety.notation.units import conversion
from cisafety.problems import Findings, refusal, require_known
from cisafety.study.assets import (
    AssetArrays,
    count_safety_states,
    resolve_assets,
    warn_of_plural_names,
)
from cisafety.study.checks import check_safety_states
from cisafety.study.conditionals import as_joint, is_conditional, joint_process
from cisafety.study.impacts import Coefficients, check_bounds, resolve_impacts
from cisafety.study.parts import (
    Asset,
    Block,
    Bound,
    Impact,
    Link,
    Process,
    SafetyState,
    as_name,
    as_text,
    as_unit,
    as_whole,
    each,
    instances,
    normalise,
)
from cisafety.study.processes import Processes, resolve_processes
from cisafety.study.ranges import Ranges, first_number, resolve_ranges
from cisafety.study.structure import Structure, resolve_structure
from cisafety.study.tables import (
    asset_table,
    block_table,
    bound_table,
    impact_table,
    link_table,
    named_table,
    process_tables,
    settings_table,
)

SIGNERS = ("author", "organisation")


@dataclass(frozen=True, eq=False)
class Resolved:
    """What the checks worked out on the way, for the calculations to use."""

    assets: AssetArrays
    structure: Structure
    processes: Processes
    coefficients: dict[str, Coefficients]
    ranges: Ranges
    warnings: tuple[str, ...]


@dataclass(frozen=True, repr=False)
class Study:
    """An infrastructure, the processes that act on it, and the risk that is permitted.

    With no blocks, all assets are in series. Raises `StudyError` with every problem found.
    """

    assets: Sequence[Asset]
    blocks: Sequence[Block] = ()
    processes: Sequence[Process] = ()
    impacts: Sequence[Impact] = ()
    bounds: Sequence[Bound] = ()
    links: Sequence[Link] = ()
    _: KW_ONLY
    title: str = ""
    source: str = ""
    time_unit: str = "years"
    sojourn_time_unit: str = "hours"
    critical_state: int = 1
    risk_level: float = 0.05
    named_states: Sequence[SafetyState] = ()
    author: str = ""
    organisation: str = ""
    _part: str = field(default="", compare=False)  # the block or asset, if it is cut from a study
    _reading_warnings: tuple[str, ...] = field(default=(), compare=False)
    resolved: Resolved = field(init=False, compare=False)

    def __post_init__(self) -> None:
        normalise(self, assets=instances(Asset), blocks=instances(Block), bounds=instances(Bound))
        normalise(
            self, processes=instances(Process), impacts=instances(Impact), links=instances(Link)
        )
        normalise(self, title=as_name, source=as_text, time_unit=as_unit, sojourn_time_unit=as_unit)
        normalise(self, critical_state=as_whole, risk_level=float)
        normalise(self, named_states=instances(SafetyState), author=as_name, organisation=as_name)
        self._join_conditionals()
        findings = Findings()
        z = count_safety_states(self.assets)
        self._check_settings(findings, z)
        check_safety_states(findings, self.named_states, z)
        arrays = resolve_assets(findings, self.assets, z)
        processes = resolve_processes(findings, self.processes)
        structure = resolve_structure(
            findings, self.assets, self.blocks, self.links, processes.named
        )
        coefficients = resolve_impacts(
            findings, self.impacts, self.assets, arrays, structure, processes.named
        )
        check_bounds(findings, self.bounds, processes.named)
        ranges = resolve_ranges(findings, self.assets, self.impacts, processes)
        findings.raise_problems()
        if not self._part:
            self._warn_of_idle_processes(findings, processes)
        carrying = {link.asset for link in self.links}  # a link may well be named 'P1-P2'
        warn_of_plural_names(findings, (one for one in self.assets if one.name not in carrying))
        resolved = Resolved(arrays, structure, processes, coefficients, ranges, findings.warnings)
        object.__setattr__(self, "resolved", resolved)

    def _join_conditionals(self) -> None:
        names, findings = Spellings(one.name for one in self.processes), Findings()
        joints = {
            one.name: joint_process(findings, one, self.processes)
            for one in self.processes
            if is_conditional(one, names)
        }
        if not joints:
            return

        def renamed(part: Any) -> Any:
            if not (joint := joints.get(part.process)):
                return part
            states = Spellings(joint.state_names)
            if isinstance(part, Bound):
                return part.changed(process=joint.name, state=states.one(as_joint(part.state)))
            own = [states.one(as_joint(state)) for state in part.states]
            return part.changed(process=joint.name, states=own)

        normalise(self, processes=each(lambda one: joints.get(one.name, one)))
        normalise(self, blocks=each(renamed), impacts=each(renamed), bounds=each(renamed))
        # The joint process no longer shows what was scaled, so that is noted for good.
        object.__setattr__(self, "_reading_warnings", self._reading_warnings + findings.warnings)

    def _check_settings(self, findings: Findings, z: int) -> None:
        if not (isinstance(self.critical_state, int) and 1 <= self.critical_state <= z):
            message = f"the critical state is {as_given(self.critical_state)}"
            findings.error("critical state", f"{message}; give a safety state from 1 to {z}")
        if not limits.SMALLEST_RISK <= self.risk_level < 1:
            findings.error(
                "risk level",
                f"the risk level is {as_given(self.risk_level)}; give a probability below 1 and "
                f"not below {limits.SMALLEST_RISK:g}, such as 0.05 or 5%",
            )
        for setting, text, shortest, longest in (
            ("title", self.title, 0, limits.TEXT_CHARACTERS),
            ("source", self.source, 0, limits.TEXT_CHARACTERS),
            ("author", self.author, 0, limits.TEXT_CHARACTERS),
            ("organisation", self.organisation, 0, limits.TEXT_CHARACTERS),
            ("time unit", self.time_unit, 1, limits.NAME_CHARACTERS),
            ("sojourn time unit", self.sojourn_time_unit, 1, limits.NAME_CHARACTERS),
        ):
            if not shortest <= len(text) <= longest:
                findings.error(
                    setting, f"give the {setting} in {shortest} to {longest:,} characters"
                )

    def _warn_of_idle_processes(self, findings: Findings, processes: Processes) -> None:
        acting = {one.process for one in self.impacts if set(one.columns.values()) != {1}}
        acting |= {block.process for block in self.blocks if block.process}
        for process in self.processes:
            names = {process.name, processes.joint_of.get(process.name)}
            if process.name not in processes.joints and not names & acting:
                findings.warn(
                    process.place("process"),
                    f"{quoted(process.name)} has no effect yet, since all its coefficients are 1; "
                    "fill them in under Impacts",
                    "processes with no effect",
                )

    @property
    def safety_states(self) -> int:
        """z, the number of the best safety state."""
        return self.resolved.assets.intensities.shape[1]

    def state_name(self, u: int) -> str:
        """The name of a safety state; empty if it has none."""
        return next((one.name for one in self.named_states if one.state == u), "")

    @property
    def has_ranges(self) -> bool:
        return bool(self.resolved.ranges.doubts)

    @property
    def warnings(self) -> tuple[str, ...]:
        """What was accepted but deserves a look."""
        return self._reading_warnings + self.resolved.warnings

    @property
    def extent(self) -> str:
        """What the study holds, in words, so that a misreading is seen beside its results."""
        assets, copies = len(self.assets), int(self.resolved.assets.counts.sum())
        blocks = len(self.resolved.structure.rows) if self.blocks else 0
        parts = (
            counted(assets, "asset") + (f" ({copies:,} with copies)" if copies > assets else ""),
            counted(blocks, "block") if blocks else "no blocks (all in series)",
            *([counted(len(self.links), "link")] if self.links else []),
            counted(len(self.processes), "process", "processes"),
            f"safety states 0 to {self.safety_states}",
        )
        return f"Read: {in_words(parts)}."

    def replace(self, **changes: Any) -> Self:
        """A copy with some fields changed, checked again: `study.replace(risk_level=0.01)`."""
        return dataclasses.replace(self, **changes)

    def with_asset(self, name: str, /, **changes: Any) -> Self:
        """A copy with one asset changed: `study.with_asset("pump", count=5)`."""
        require_known("asset", name, self.resolved.structure.asset_numbers)
        if changes.keys() & {"mean_lifetimes", "intensities"}:
            changes = {"mean_lifetimes": (), "intensities": ()} | changes
            changes = self._range_following(name, changes) | changes
        return self.replace(
            assets=[
                dataclasses.replace(asset, **changes) if asset.name == name else asset
                for asset in self.assets
            ]
        )

    def _range_following(self, name: str, changes: dict[str, Any]) -> dict[str, float | None]:
        """An asset's range, in the same proportion to its new first number."""
        new = Asset(name, changes["mean_lifetimes"], changes["intensities"])
        known = self.resolved.ranges.assets.get(self.resolved.structure.asset_numbers[name])
        if not (known and (new.mean_lifetimes or new.intensities)):
            return {"low": None, "high": None}
        value = first_number(new)
        if new.intensities:
            return {"low": value * known.mild, "high": value * known.harsh}
        return {"low": value / known.harsh, "high": value / known.mild if known.mild else None}

    def equals(self, other: "Study", *, but_for: str = "") -> bool:
        """Whether the studies are the same but for who signs them, and for one more field."""
        names = {one.name for one in dataclasses.fields(self) if one.compare}
        names -= {but_for, *SIGNERS}
        return all(getattr(self, name) == getattr(other, name) for name in names)

    def tables(self) -> dict[str, pd.DataFrame]:
        """The study as the sheets of its workbook."""
        tables = {
            "Assets": asset_table(self.assets, self.safety_states),
            "Structure": block_table(self.blocks),
            **({"Links": link_table(self.links)} if self.links else {}),
            **process_tables(self.processes),
            "Impacts": impact_table(self.impacts, self.safety_states),
            "Bounds": bound_table(self.bounds),
            **({"Safety states": named_table(self.named_states)} if self.named_states else {}),
        }
        signed = {name: getattr(self, name) for name in SIGNERS if getattr(self, name)}
        is_later = (
            self.links
            or self.named_states
            or signed
            or self.resolved.structure.shared
            or any("low" in one for one in tables.values())
        )
        settings = {
            "format": 2 if is_later else 1,
            "title": self.title,
            "source": self.source,
            "time unit": self.time_unit,
            "sojourn time unit": self.sojourn_time_unit,
            "critical state": self.critical_state,
            "risk level": self.risk_level,
        }
        return {"Study": settings_table(settings | signed)} | tables

    def __repr__(self) -> str:
        assets = counted(len(self.assets), "asset")
        processes = counted(len(self.processes), "process", "processes")
        return f"<Study {self.title!r}: {assets}, {processes}>"

    def _repr_html_(self) -> str:
        filled = {
            name: table.dropna(axis="columns", how="all")
            for name, table in self.tables().items()
            if len(table)
        }
        return notebook_html(filled, self.warnings)


def chosen_safety_state(study: Study, safety_state: int | None) -> int:
    """The safety state that was asked for, or else the critical one."""
    if safety_state is None:
        return study.critical_state
    if safety_state not in range(1, study.safety_states + 1):
        cure = f"choose one from 1 to {study.safety_states}"
        raise refusal("", f"there is no safety state {safety_state}; {cure}")
    return int(safety_state)


def in_unit(study: Study, unit: str, place: str) -> Study:
    """The same study in another unit of time."""
    if study.time_unit == unit:
        return study
    if (factor := conversion(study.time_unit, unit)) is None:
        raise refusal(
            place,
            f"its time unit {quoted(study.time_unit)} cannot be converted to {quoted(unit)}; "
            "give both studies the same unit, or units such as years and hours",
        )
    assets = [asset.lasting(factor) for asset in study.assets]
    return study.replace(assets=assets, time_unit=unit)
