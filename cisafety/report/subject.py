"""What a report is about: a study, any variants, and the advice that was asked for."""

import datetime as dt
import hashlib
import json
from dataclasses import dataclass
from textwrap import shorten

from cisafety.caching import cached
from cisafety.notation.names import in_words
from cisafety.report.doubts import Doubts
from cisafety.results.comparison import Comparison
from cisafety.results.optimum import Optimum
from cisafety.results.overhauls import Overhaul, overhaul, usual_horizon
from cisafety.results.scenarios import Scenarios
from cisafety.study import Study
from cisafety.study.study import unsigned
from cisafety.version import __version__
from cisafety.workbook.editor_tables import as_typed

_LONGEST_TITLE = 130  # characters


@dataclass(frozen=True, eq=False)
class Subject:
    comparison: Comparison
    scenarios: Scenarios | None  # with the study among them
    has_purchases: bool
    has_overhauls: bool
    overhaul: Overhaul | None  # if one was handed in, as the next may be
    optimum: Optimum | None
    time_out_of: tuple[float, str]  # that the optimum's shares of time are counted out of

    @cached
    def doubts(self) -> Doubts:
        return Doubts(self.comparison, self.scenarios)

    @property
    def variants(self) -> dict[str, Comparison]:
        """A study that is compared with no other goes by the name ''."""
        return self.scenarios.comparisons if self.scenarios else {"": self.comparison}

    @property
    def own_name(self) -> str:
        """The study's, among the variants."""
        study = self.comparison.study
        *_, name = (name for name, own in self.variants.items() if own.study.equals(study))
        return name

    def planned_overhauls(self) -> Overhaul:
        return self.overhaul or overhaul(self.comparison, usual_horizon(self.comparison))

    @property
    def title(self) -> str:
        return self.title_within(_LONGEST_TITLE)

    def title_within(self, characters: int) -> str:
        """Several variants whose names take more `characters` are only counted."""
        study = self.comparison.study
        if not self.scenarios:
            file = study.provenance.file
            return study.title or (f"Safety report on {file}" if file else "Safety report")
        base, *others = (f"'{name}'" for name in self.variants)
        title = f"{base} against {in_words(others)}"
        if len(title) > characters and others[1:]:
            title = f"{base} against {len(others)} variants"
        is_one_plant = {own.study.title for own in self.variants.values()} == {study.title}
        if is_one_plant and study.title and study.title not in self.variants:
            title = f"{shorten(study.title, _LONGEST_TITLE, placeholder='…')}: {title}"
        return title

    @property
    def byline(self) -> str:
        study = self.comparison.study
        return ", ".join(filter(None, [study.author, study.organisation]))

    @property
    def imprint(self) -> str:
        """A comparison's fingerprint is that of all its variants' own."""
        prints = [fingerprint(own.study) for own in self.variants.values()]
        whole = (
            hashlib.sha256("".join(prints).encode()).hexdigest()[:16] if prints[1:] else prints[0]
        )
        return (
            f"cisafety {__version__} · {dt.date.today().isoformat()} · inputs' fingerprint {whole}"
        )


def fingerprint(study: Study) -> str:
    """The same for equal studies, whatever file they came from and whoever signs them."""
    cells = {
        name: [list(table), as_typed(table).to_numpy().tolist()]
        for name, table in unsigned(study).tables().items()
    }
    return hashlib.sha256(json.dumps(cells).encode()).hexdigest()[:16]
