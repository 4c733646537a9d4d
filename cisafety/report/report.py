"""One report, in five formats."""

from collections.abc import Mapping
from pathlib import PurePath

from cisafety.caching import cached
from cisafety.notation.jupyter import NO_MATHEMATICS
from cisafety.notation.names import listing, unused_name
from cisafety.problems import refusal, require_known
from cisafety.report.excel import write_excel
from cisafety.report.html import write_html
from cisafety.report.latex import write_latex
from cisafety.report.notebook import write_notebook
from cisafety.report.pdf import write_pdf
from cisafety.report.renderer import RendererFailed
from cisafety.results.comparison import Comparison, compare
from cisafety.results.optimum import Optimum
from cisafety.results.scenarios import Scenarios, compare_scenarios
from cisafety.sheets.files import File, file_name, write_file
from cisafety.study import Study
from cisafety.views import (
    about_comparison,
    about_scenarios,
    sections,
)
from cisafety.views.elements import Document, Figure, Paragraph, Table
from cisafety.views.markup import STYLE, paragraph_html, table_html

FORMATS = ("pdf", "html", "xlsx", "tex", "ipynb")
PRESENT = "This study"


def report_format(file: File, format: str | None = None) -> str:
    """The format that was named, or else the one that the file's ending stands for."""
    chosen = (format or PurePath(file_name(file)).suffix).lower().lstrip(".")
    if chosen not in FORMATS:
        endings = listing([f".{one}" for one in FORMATS])
        raise refusal(file_name(file), f"a report's name must end in one of {endings}")
    return chosen


def against_scenarios(
    comparison: Comparison, against: Mapping[str, Study | Comparison]
) -> Scenarios:
    """The first of `against` is the base, so differences read as 'what this study changes'."""
    named = {**against, unused_name(PRESENT, against): comparison}
    return compare_scenarios(named, time_unit=comparison.study.time_unit)


class Report:
    """A report on a study, built in memory and offline.

    `against` adds named scenarios to compare the study with. `optimum` is shown instead of the
    one that the study's own bounds give.
    """

    def __init__(
        self,
        study: Study | Comparison,
        *,
        against: Mapping[str, Study | Comparison] | None = None,
        optimum: Optimum | None = None,
    ) -> None:
        self.comparison = study if isinstance(study, Comparison) else compare(study)
        self._against, self._optimum = dict(against or {}), optimum
        if optimum and not optimum.before.study.equals(self.comparison.study, but_for="bounds"):
            raise refusal("optimum", "it was found for another study; optimise this one")
        self._scenarios = against_scenarios(self.comparison, against) if against else None

    @cached
    def _document(self) -> Document:
        return sections.document(self.comparison, self._scenarios, self._optimum)

    @property
    def sections(self) -> list[str]:
        """The headings, in order."""
        return list(self._document.sections)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the study and its comparison, or of every scenario if there are any."""
        return (self._scenarios or self.comparison).warnings

    def save(self, file: File, format: str | None = None) -> None:
        """Write it as .pdf, .html, .xlsx, .tex or .ipynb, by `format` or the file's ending."""
        write_file(file, self.to_bytes(report_format(file, format)))

    def to_bytes(self, format: str) -> bytes:
        """The report's file in one of the formats of `save`."""
        require_known("format", format, FORMATS)
        try:
            return self._written(format)
        except RendererFailed as error:
            raise refusal(
                "",
                f"the chart renderer stopped ({error}), so there is no {format} report. If memory "
                "is capped, as by ulimit -v, lift the cap; or choose the .tex or .ipynb report",
            ) from None

    def _written(self, format: str) -> bytes:
        study = self.comparison.study
        match format:
            case "pdf":
                return write_pdf(self._document)
            case "html":
                return write_html(self._document)
            case "xlsx":
                return write_excel(self._document, study)
            case "tex":
                shown = [about_comparison.models(self.comparison)]
                shown += [about_scenarios.models(self._scenarios)] if self._scenarios else []
                return write_latex(study.title, sections.imprint(study), shown, self.warnings)
        others = {
            name: one.study if isinstance(one, Comparison) else one
            for name, one in self._against.items()
        }
        return write_notebook(study, others, self._optimum, self._document.imprint, self.sections)

    def show(self, section: str = "Summary") -> None:
        """Display one section in a notebook."""
        from IPython.display import HTML, display  # present wherever there is a notebook

        require_known("section", section, self.sections)

        def show_markup(markup: str) -> None:
            display(HTML(f'<style>{STYLE}</style><div class="{NO_MATHEMATICS}">{markup}</div>'))

        for element in self._document.sections[section]:
            if isinstance(element, Figure):
                display(element.picture)
                show_markup(paragraph_html(Paragraph(element.caption, "small")))
            else:
                show_markup(
                    table_html(element) if isinstance(element, Table) else paragraph_html(element)
                )

    def __repr__(self) -> str:
        return f"<Report on {self.comparison.study!r}>"
