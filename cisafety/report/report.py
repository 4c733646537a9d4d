"""One report, in five formats."""

from collections.abc import Iterable, Mapping
from functools import partial
from pathlib import PurePath

from cisafety.caching import cached
from cisafety.notation.names import Spellings, listing, unused_name
from cisafety.problems import StudyError, refusal, require_known, to_mend
from cisafety.progress import each
from cisafety.report import outline
from cisafety.report.excel import write_excel
from cisafety.report.html import write_html
from cisafety.report.latex import write_latex
from cisafety.report.notebook import outputs, write_notebook
from cisafety.report.outline import HOW_SURE, SUMMARY, byline, contents, document, imprint
from cisafety.report.pdf import write_pdf
from cisafety.report.renderer import RendererFailed
from cisafety.results.comparison import Comparison, compare
from cisafety.results.optimum import Optimum
from cisafety.results.overhauls import Overhaul
from cisafety.results.scenarios import Scenarios, compare_scenarios
from cisafety.sheets.files import File, file_name, write_file
from cisafety.study import Study
from cisafety.views import about_comparison, about_scenarios
from cisafety.views.elements import Document, Table

FORMATS = ("pdf", "html", "xlsx", "tex", "ipynb")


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
    """The first of `against` is the base, so differences read as 'what this study changes'.

    The study is not listed again if it is one of several.
    """
    named = dict(against)
    studies = (one.study if isinstance(one, Comparison) else one for one in named.values())
    if len(named) < 2 or not any(map(comparison.study.equals, studies)):
        named[unused_name(_name_beside(comparison.study, against), against)] = comparison
    return compare_scenarios(named, time_unit=comparison.study.time_unit)


def _name_beside(study: Study, against: Mapping[str, Study | Comparison]) -> str:
    """Its title, or its file's name if it has none or another has the same."""
    others = (one.study if isinstance(one, Comparison) else one for one in against.values())
    is_shared = study.title in (*against, *(other.title for other in others))
    file = study.provenance.file
    name = (file if is_shared else "") or study.title or file or "This study"
    return f"{name} (now)" if name in against else name


class Report:
    """A report on a study, built in memory and offline.

    Args:
        study: A study, or a comparison whose work is reused.
        against: Named scenarios to compare the study with.
        optimum: Is shown instead of the one that the study's own bounds give.
        overhaul: Is shown instead of the one for a horizon of 30 years.
        sections: The headings of those that are to follow the summary. By default all do.
        brief: Whether it is one page for the person who decides, without the evidence.

    Attributes:
        sections: Its headings, in order.
        comparison: The `Comparison` that it reports.
        warnings: Those of the comparison, or of every scenario if there are any.

    Example:
        >>> report = cisafety.Report(cisafety.sample("oil_terminal"), sections=["Method"])
        >>> report.sections
        ['Summary', 'Method']
    """

    def __init__(
        self,
        study: Study | Comparison,
        *,
        against: Mapping[str, Study | Comparison] | None = None,
        optimum: Optimum | None = None,
        overhaul: Overhaul | None = None,
        sections: Iterable[str] | None = None,
        brief: bool = False,
    ) -> None:
        self.comparison = study if isinstance(study, Comparison) else compare(study)
        self._against, self._is_brief = dict(against or {}), brief
        handed: dict[str, Optimum | Overhaul | None] = {"optimum": optimum, "overhaul": overhaul}
        self._given = {name: result for name, result in handed.items() if result}
        for name, result in self._given.items():
            found_for = result.before.study if isinstance(result, Optimum) else result.study
            if not found_for.equals(self.comparison.study, but_for="bounds"):
                raise refusal(name, "it was found for another study; find it for this one")
        self._scenarios = against_scenarios(self.comparison, against) if against else None
        self._contents = contents(self.comparison, self._scenarios, self._given)
        if brief:
            if sections is not None:
                raise refusal("sections", "a brief has none; ask for one or the other")
            page = partial(outline.brief, self.comparison, self._scenarios, overhaul)
            self._contents = {SUMMARY: page}
        if sections is not None:
            known = Spellings(self._contents)
            chosen = [
                known.one(name) for name in ([sections] if isinstance(sections, str) else sections)
            ]
            for name in chosen:
                require_known("section in this report named", name, self._contents)
            self._contents = {
                name: make for name, make in self._contents.items() if name in (SUMMARY, *chosen)
            }

    @cached
    def _document(self) -> Document:
        made = {name: self._contents[name]() for name in each(self.sections)}
        return document(self.comparison.study, made, is_brief=self._is_brief)

    @property
    def sections(self) -> list[str]:
        """The headings, in order."""
        return list(self._contents)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the study and its comparison, or of every scenario if there are any."""
        return (self._scenarios or self.comparison).warnings

    def save(self, file: File, format: str | None = None) -> None:
        """Write the report to a file.

        Args:
            file: A path or a binary file.
            format: 'pdf', 'html', 'xlsx', 'tex' or 'ipynb'. By default the file's ending tells.

        Returns:
            Nothing.

        Example:
            >>> report = cisafety.Report(cisafety.sample("oil_terminal"), sections=["Method"])
            >>> report.save("report.tex")
        """
        write_file(file, self.to_bytes(report_format(file, format)))

    def to_bytes(self, format: str) -> bytes:
        """Make the report without writing it.

        Args:
            format: As for `save`.

        Returns:
            The file's content.

        Example:
            >>> report = cisafety.Report(cisafety.sample("oil_terminal"), sections=["Method"])
            >>> report.to_bytes("pdf")[:4]
            b'%PDF'
        """
        require_known("format", format, FORMATS)
        try:
            return self._written(format)
        except RendererFailed as error:
            raise _not_rendered(error) from None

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
                if HOW_SURE in self._contents:
                    shown += [one for one in self._contents[HOW_SURE]() if isinstance(one, Table)]
                shown += (
                    [about_scenarios.models(self._scenarios)]
                    if self._scenarios and "Scenarios" in self._contents
                    else []
                )
                signed = [f"Prepared by {byline(study)}."] if byline(study) else []
                return write_latex(
                    study.title, imprint(study), shown, [*to_mend(self.warnings), *signed]
                )
        others = {
            name: one.study if isinstance(one, Comparison) else one
            for name, one in self._against.items()
        }
        return write_notebook(study, others, self._given, self._document)

    def show(self, section: str = "Summary") -> None:
        """Display one section in a notebook.

        Args:
            section: One of its `sections`.

        Returns:
            Nothing.

        Example:
            >>> report = cisafety.Report(cisafety.sample("oil_terminal"), sections=["Method"])
            >>> report.show("Method")  # doctest: +ELLIPSIS
            {...
        """
        from IPython.display import display  # present wherever there is a notebook

        require_known("section", section, self.sections)
        try:
            for output in outputs({section: self._document.sections[section]})[section]:
                display(output["data"], metadata=output["metadata"], raw=True)
        except RendererFailed as error:
            raise _not_rendered(error) from None

    def __repr__(self) -> str:
        return f"<Report on {self.comparison.study!r}>"


def _not_rendered(error: RendererFailed) -> StudyError:
    return refusal(
        "",
        f"the chart renderer stopped ({error}), so there is no report. If memory is capped, as by "
        "ulimit -v, lift the cap; or choose the .tex report",
    )
