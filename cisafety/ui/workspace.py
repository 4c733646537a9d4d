"""One visitor's study and all made from it. On the server it lives in their session alone."""

import io
import secrets
from collections.abc import Callable, Hashable, Iterable, Mapping
from dataclasses import dataclass
from functools import partial
from pathlib import PurePath
from types import MappingProxyType
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from cisafety.caching import cached
from cisafety.changes.pooling.answers import ExpertAnswer
from cisafety.lists.choices import Choices
from cisafety.notation.names import key, tidy, unused_name
from cisafety.problems import Problem, StudyError, refusal
from cisafety.results.comparison import Comparison, compare
from cisafety.results.optimum import Optimum
from cisafety.results.pooling import Pooling
from cisafety.study import Study
from cisafety.study.study import Provenance
from cisafety.ui.references import Tables, with_renames
from cisafety.workbook.books import Book, open_books
from cisafety.workbook.editor_tables import study_from_typed, typed_tables

_UNDO_STEPS = 50
_KEPT_RESULTS = 60
_SET_ASIDE = 5
_MOST_SCENARIOS = 7  # with the present study, as many as there are line styles
_EARLIER = "(earlier)"

Result = TypeVar("Result")


class Version(NamedTuple):
    comparison: Comparison  # of the last tables that were valid
    typed: Tables | None = None  # as they were typed, if they were edited
    problems: tuple[Problem, ...] = ()  # why the typed tables are not in the comparison


class OverhaulTexts(NamedTuple):
    """What the visitor asks of overhauls, as it was typed."""

    horizon: str = ""
    every: str = ""
    overhaul_cost: str = ""
    loss_cost: str = ""


@dataclass(frozen=True)
class Uploaded:
    """The content of each file, by its name."""

    contents: Mapping[str, bytes]

    @cached
    def books(self) -> list[Book]:
        files = {name: io.BytesIO(content) for name, content in self.contents.items()}
        for name, file in files.items():
            file.name = name
        return open_books(list(files.values()))


class Files(NamedTuple):
    """An upload, and the visitor's choices of how to read the lists in it."""

    uploaded: Uploaded
    choices: Mapping[str, Choices]
    earlier: Provenance = Provenance()  # of the study that it was added to


class Work(NamedTuple):
    """A study as it was opened, and its changes since."""

    versions: list[Version]
    sample: str | None = None
    pooling: Pooling | None = None  # that it came from
    overhaul: OverhaulTexts = OverhaulTexts()
    files: Files | None = None  # that it was read from, if their columns can be chosen
    compared: Mapping[str, bool] = MappingProxyType({})  # the scenarios that the visitor chose

    @property
    def is_own(self) -> bool:
        """Whether the visitor would lose anything with it."""
        return not self.sample or len(self.versions) > 1 or any(self.overhaul)


class Workspace:
    def __init__(self, study: Study, sample: str | None) -> None:
        self.work = Work([Version(compare(study))], sample)
        self.set_aside: list[Work] = []  # what the present study was opened over, latest first
        self.scenarios: dict[str, Comparison] = {}
        self.made_from: dict[str, str] = {}  # for each purchase or what-if, the name of its base
        self.choosing: Files | None = None  # whose columns are on show
        self.draft: dict[str, Any] = {}  # what is typed into a new plant, by its box
        self.names: dict[str, Any] = {}  # the same for a questionnaire
        self.waiting: Mapping[str, ExpertAnswer] = {}  # by file, those that are not pooled yet
        self.optimum: Optimum | None = None
        # Both count up, so that widgets reset: those about a study when another is opened, and the
        # table editor on a change made elsewhere. They start at random, since a browser sends its
        # old widgets' values to a restarted server.
        self.opened = self.revision = secrets.randbits(40)
        self._results: dict[Hashable, Any] = {}
        self._lasting: dict[Hashable, Any] = {}
        self._poolings: dict[Hashable, Any] = {}

    @property
    def _versions(self) -> list[Version]:
        return self.work.versions

    @property
    def comparison(self) -> Comparison:
        return self._versions[-1].comparison

    @property
    def study(self) -> Study:
        return self.comparison.study

    @property
    def problems(self) -> tuple[Problem, ...]:
        return self._versions[-1].problems

    @property
    def typed(self) -> Tables:
        return self._versions[-1].typed or self.kept("typed", lambda: typed_tables(self.study))

    @property
    def pooling(self) -> Pooling | None:
        """The answers that the study came from, pooled for its present criteria."""
        return self._pooling_for(self.study)

    def _pooling_for(self, study: Study) -> Pooling | None:
        if not (pooling := self.work.pooling):
            return None
        if study.safety_states != pooling.study.safety_states:
            return pooling  # a safety state was added or removed, so the criteria are not theirs
        criteria = pooling, study.critical_state, study.risk_level
        return _remembered(self._poolings, criteria, partial(pooling.judged_like, study))

    @property
    def is_as_pooled(self) -> bool:
        return bool(self.pooling and _has_the_numbers_of(self.study, self.pooling.study))

    @property
    def can_undo(self) -> bool:
        return len(self._versions) > 1

    @property
    def outdated(self) -> list[str]:
        """The scenarios that are changes to another study than the present one."""
        bases = {base: self.scenarios.get(base) for base in self.made_from.values()}
        current = {name for name, base in bases.items() if base and base.study.equals(self.study)}
        return [name for name in self.scenarios if self.made_from.get(name) not in (None, *current)]

    @property
    def compared_scenarios(self) -> dict[str, Comparison]:
        """Those that the visitor chose, and otherwise the variants of the present study.

        Set beside today's study, an outdated purchase would seem to gain what it does not.
        """
        outdated, compared = self.outdated, {}
        for name, scenario in self.scenarios.items():
            belongs = name not in outdated and is_a_variant(self.study, scenario.study)
            if self.work.compared.get(name, belongs):
                compared[name] = scenario
        return compared

    def choose(self, compared: Mapping[str, bool]) -> None:
        self.work = self.work._replace(compared=compared)

    def open_variants(self, studies: Mapping[str, Study]) -> None:
        """The last becomes the present study. All are kept under their titles, or files' names."""
        names = [study.title for study in studies.values()]
        if not all(names) or len(set(map(key, names))) < len(names):
            names = [PurePath(file).stem for file in studies]
        comparisons = [self._compared(study) for study in studies.values()]
        kept = dict(self.scenarios)
        chosen = dict.fromkeys(kept, False)
        for name, comparison in zip(names, comparisons, strict=True):
            if (
                chosen.get(name)
                or name not in kept
                or not kept[name].study.equals(comparison.study)
            ):
                name = unused_name(name, kept)
            kept.pop(name, None)  # so that they stand in the order of the files
            kept[name], chosen[name] = comparison, True
        self._require_room(len(kept) - len(self.scenarios))
        self.scenarios = kept
        # Like purchases, they belong to this study, and are left out once another is opened.
        self.made_from |= {variant: name for variant, is_new in chosen.items() if is_new}
        self.resume(Work([Version(comparisons[-1])], compared=chosen))

    def keep_scenario(self, name: str, comparison: Comparison) -> None:
        name = tidy(name)
        if not name or name in self.scenarios:
            raise refusal("Name", "type a name that no kept scenario has")
        self._require_room(1)
        self.scenarios[name] = comparison

    def keep_change(self, name: str, changed: Comparison) -> None:
        """Keeps a purchase or a what-if, with the present study as its base."""
        base, own = self._name_of(self.study), self._name_of(changed.study)
        self._require_room((base is None) + (own is None))
        if base is None:
            self._mark_as_earlier()
            base = unused_name("Today", self.scenarios)
            self.made_from[base] = base
        self.scenarios = {base: self.comparison} | self.scenarios
        if (own := self._name_of(changed.study)) is None:
            own = unused_name(tidy(name), self.scenarios)
            self.scenarios[own], self.made_from[own] = changed, base
        self.made_from |= {one: base for one in (base, own) if one in self.made_from}

    def remove_scenarios(self, names: Iterable[str]) -> None:
        for name in names:
            del self.scenarios[name]
            self.made_from.pop(name, None)
        self.choose(
            {name: is_in for name, is_in in self.work.compared.items() if name in self.scenarios}
        )

    def _name_of(self, study: Study) -> str | None:
        return next((name for name, one in self.scenarios.items() if one.study.equals(study)), None)

    def _require_room(self, more: int) -> None:
        if len(self.scenarios) + more > _MOST_SCENARIOS:
            cure = "remove one on the Scenarios page first"
            raise refusal("", f"at most {_MOST_SCENARIOS} scenarios can be kept; {cure}")

    def _mark_as_earlier(self) -> None:
        """So that only one study is ever called today's."""
        names = {name: name for name in self.scenarios}
        for name in self.outdated:
            if _EARLIER not in name:
                names[name] = unused_name(f"{name} {_EARLIER}", names.values())
        self.scenarios = {names[name]: one for name, one in self.scenarios.items()}
        self.choose(
            {names[name]: is_in for name, is_in in self.work.compared.items() if name in names}
        )
        self.made_from = {names[name]: names.get(base, "") for name, base in self.made_from.items()}

    def kept(self, key: Hashable, make: Callable[[], Result]) -> Result:
        """A result that is made once for the present study."""
        return _remembered(self._results, key, make)

    def kept_for_any_risk(self, key: Hashable, make: Callable[[], Result]) -> Result:
        """The same, for a result that does not depend on the permitted risk."""
        return _remembered(self._lasting, key, make)

    def open(self, study: Study, sample: str | None, pooling: Pooling | None = None) -> None:
        """Start on another study. If it cannot be computed, the present one stays."""
        self.resume(Work([Version(self._compared(study))], sample, pooling))

    def open_files(self, study: Study, files: Files, *, keeps_them: bool) -> None:
        """Another reading of the same files replaces the last, unless that was worked on."""
        earlier, noted, last = files.earlier, study.provenance, self.work
        study = study.with_provenance(
            warnings=earlier.warnings + noted.warnings,
            is_listed=earlier.is_listed or noted.is_listed,
            file=earlier.file or noted.file,
        )
        is_again = last.files is not None and last.files.uploaded == files.uploaded
        if is_again:
            study = study.replace(risk_level=self.study.risk_level)
        self.resume(Work([Version(self._compared(study))], files=files if keeps_them else None))
        if is_again and len(last.versions) == 1 and not any(last.overhaul):
            del self.set_aside[0]

    def resume(self, work: Work) -> None:
        """The present work is set aside, unless it is only a sample."""
        others = [one for one in self.set_aside if one is not work]
        present = [self.work] if self.work.is_own else []
        # Going back puts the present work last, so that going back again reaches them all.
        is_return = len(others) < len(self.set_aside)
        self.set_aside = ([*others, *present] if is_return else [*present, *others])[:_SET_ASIDE]
        self._set(work.versions)
        self.work, self.choosing = work, None
        self.opened += 1
        self.revision += 1

    def change(self, study: Study) -> None:
        """A change that can be undone. Typing that is not valid yet stays in the editor."""
        comparison, typed, problems = self._compared(study), None, self.problems
        if problems:
            before, after = typed_tables(self.study), typed_tables(study)
            typed = {
                name: table if before[name].equals(after[name]) else after[name]
                for name, table in self.typed.items()
            }
        self._push(self._read(typed, comparison) if typed else Version(comparison))
        self.revision += 1

    @property
    def last_valid(self) -> Tables:
        """The tables that the results are for."""
        valid = next(version for version in reversed(self._versions) if not version.problems)
        if valid is self._versions[-1]:
            return self.typed
        if valid.typed and valid.comparison is self.comparison:
            return valid.typed
        return self.kept("typed", lambda: typed_tables(self.study))

    def edit(self, sheet: str, table: pd.DataFrame) -> None:
        """A new name is carried through all the tables."""
        before = self.typed
        typed = with_renames(self.last_valid, before, sheet, table)
        self._push(self._read(typed, self.comparison))
        # The editor starts afresh if it now shows other cells, or other row numbers, than these.
        if typed[sheet] is not table or len(table) < len(before[sheet]):
            self.revision += 1

    def retype(self, typed: Tables) -> None:
        """An edit that was made for the visitor, in any of the tables."""
        self._push(self._read(typed, self.comparison))
        self.revision += 1

    def undo(self, *, everything: bool = False) -> None:
        self._set(self._versions[: 1 if everything else max(1, len(self._versions) - 1)])
        self.revision += 1

    def _read(self, typed: Tables, last_good: Comparison) -> Version:
        try:
            opened = self._versions[0].comparison.study.provenance
            study = study_from_typed(typed, opened.warnings)
            study = study.with_provenance(
                **opened._replace(warnings=study.provenance.warnings)._asdict()
            )
            return Version(self._compared(study), typed)
        except StudyError as error:
            return Version(last_good, typed, error.problems)

    def _compared(self, study: Study) -> Comparison:
        """A change of the critical state or the permitted risk alone reuses the work done."""
        if _has_the_numbers_of(study, self.study):
            comparison = Comparison(study, self.comparison.solved)
        else:
            comparison = compare(study)
        comparison.table()  # τ is found here, where a refusal still leaves the present study
        return comparison

    def _push(self, version: Version) -> None:
        self._set(
            [self._versions[0], *self._versions[1:][-_UNDO_STEPS:], self._pooled_again(version)]
        )

    def _pooled_again(self, version: Version) -> Version:
        """The ranges of a pooled study are for its criteria, so they follow a change of those.

        Once any number has been edited they cannot, and the intervals say so.
        """
        study, before = version.comparison.study, self.pooling
        if version.problems or not (before and _has_the_numbers_of(study, before.study)):
            return version
        after = self._pooling_for(study)
        if after is None or after is before:
            return version
        pooled = after.study
        study = study.replace(assets=pooled.assets, impacts=pooled.impacts, source=pooled.source)
        self.revision += 1
        return Version(self._compared(study))

    def _set(self, versions: list[Version]) -> None:
        if versions[-1].comparison is not self.comparison:
            study, self._results = versions[-1].comparison.study, {}
            self.optimum = self.optimum if study.equals(self.study) else None
            self._lasting = self._lasting if study.equals(self.study, but_for="risk_level") else {}
        self.work = self.work._replace(versions=versions)


def _has_the_numbers_of(study: Study, other: Study) -> bool:
    physical = ("assets", "blocks", "links", "processes", "impacts")
    return all(getattr(study, name) == getattr(other, name) for name in physical)


def is_a_variant(one: Study, other: Study) -> bool:
    """Two plants may both have a pump and a header, so it takes most of the larger one's assets."""
    names, others = ({key(asset.name) for asset in study.assets} for study in (one, other))
    shared = len(names & others)
    has_its_title = bool(one.title and shared) and one.title == other.title
    return has_its_title or 2 * shared > max(len(names), len(others))


def _remembered(results: dict[Hashable, Any], key: Hashable, make: Callable[[], Result]) -> Result:
    results[key] = result = results.pop(key) if key in results else make()
    if len(results) > _KEPT_RESULTS:
        del results[next(iter(results))]
    return result
