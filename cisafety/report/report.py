"""One report, in three lengths and five formats."""

from collections.abc import Iterable, Mapping
from pathlib import PurePath

from cisafety.caching import cached
from cisafety.notation.names import Spellings, listing
from cisafety.problems import StudyError, refusal, require_known
from cisafety.progress import each
from cisafety.report import brief as briefs
from cisafety.report.bundle import write_bundle
from cisafety.report.doubts import said_once
from cisafety.report.excel import write_excel
from cisafety.report.html import write_html
from cisafety.report.latex import write_latex
from cisafety.report.notebook import outputs, write_notebook
from cisafety.report.outline import ALWAYS, INPUTS, contents
from cisafety.report.pdf import write_pdf
from cisafety.report.renderer import RendererFailed
from cisafety.report.subject import Subject
from cisafety.results.comparison import Comparison, compare
from cisafety.results.optimum import Optimum
from cisafety.results.overhauls import Overhaul
from cisafety.results.variants import against_scenarios
from cisafety.sheets.files import File, file_name, write_file
from cisafety.study import Study
from cisafety.views.elements import Document, Length, numbered

FORMATS = ("pdf", "html", "xlsx", "tex", "ipynb", "zip")  # the last is the .tex with its charts


def report_format(file: File, format: str | None = None) -> str:
    """The format that was named, or else the one that the file's ending stands for."""
    chosen = (format or PurePath(file_name(file)).suffix).lower().lstrip(".")
    if chosen not in FORMATS:
        endings = listing([f".{one}" for one in FORMATS])
        raise refusal(file_name(file), f"a report's name must end in one of {endings}")
    return chosen


class Report:
    """A report on a study, built in memory and offline.

    Args:
        study: A study, or a comparison whose work is reused.
        against: Named variants to compare the study with. The first is the base, and all are judged
            by the study's critical state and permitted risk.
        optimum: Is shown instead of the one that the study's own bounds give.
        overhaul: Is shown instead of the one for a horizon of 30 years. True or False says only
            whether that one is shown. By default it is, but for the short report.
        sections: The headings of those that are to follow the summary. By default all do.
        brief: Whether it is one page of at most 250 words, for the person who decides.
        short: Whether it is only the summary, the curves, the diagram and the method in brief.
        purchases: Whether it says what to buy. By default it does, but for the short report.
        time_out_of: A length of time and its unit, of which an optimum's shares are given.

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
        overhaul: Overhaul | bool | None = None,
        sections: Iterable[str] | None = None,
        brief: bool = False,
        short: bool = False,
        purchases: bool | None = None,
        time_out_of: tuple[float, str] = (365, "days"),
    ) -> None:
        if brief and short:
            raise refusal("short", "a report is brief or short; ask for one or the other")
        if brief and sections is not None:
            raise refusal("sections", "a brief has none; ask for one or the other")
        self.comparison = study if isinstance(study, Comparison) else compare(study)
        planned = overhaul if isinstance(overhaul, Overhaul) else None
        _require_found_for(self.comparison.study, optimum, planned)
        self._against = dict(against or {})
        self._length: Length = "brief" if brief else "short" if short else "full"
        self._subject = Subject(
            self.comparison,
            against_scenarios(self.comparison, against) if against else None,
            has_purchases=not short if purchases is None else purchases,
            has_overhauls=not short if overhaul is None else bool(overhaul),
            overhaul=planned,
            optimum=optimum,
            time_out_of=time_out_of,
        )
        offered = contents(self._subject, self._length, has_inputs=False)
        chosen = list(offered) if sections is None else _chosen(sections, list(offered))
        makers = contents(self._subject, self._length, has_inputs=INPUTS in chosen)
        self._contents = {name: makers[name] for name in chosen}

    @cached
    def _document(self) -> Document:
        subject = self._subject
        made = {name: self._contents[name]() for name in each(self.sections)}
        heading = (
            briefs.heading(subject) if self._length == "brief" else (subject.title, subject.byline)
        )
        return Document(*heading, subject.imprint, numbered(said_once(made)), self._length)

    @property
    def sections(self) -> list[str]:
        """The headings, in order."""
        return list(self._contents)

    @property
    def warnings(self) -> tuple[str, ...]:
        """Those of the study and its comparison, or of every scenario if there are any."""
        return (self._subject.scenarios or self.comparison).warnings

    def save(self, file: File, format: str | None = None) -> None:
        """Write the report to a file.

        Args:
            file: A path or a binary file.
            format: 'pdf', 'html', 'xlsx', 'tex' or 'ipynb'; or 'zip', for the LaTeX with each chart
                as SVG and PDF. By default the file's ending tells.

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
        match format:
            case "pdf":
                return write_pdf(self._document)
            case "html":
                return write_html(self._document)
            case "xlsx":
                return write_excel(self._document, self._subject)
            case "tex":
                return write_latex(self._document)
            case "zip":
                return write_bundle(self._document)
        others = {
            name: one.study if isinstance(one, Comparison) else one
            for name, one in self._against.items()
        }
        return write_notebook(self._subject, others, self._document)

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


def _require_found_for(study: Study, optimum: Optimum | None, planned: Overhaul | None) -> None:
    found_for = {
        "optimum": optimum.before.study if optimum else study,
        "overhaul": planned.study if planned else study,
    }
    for name, own in found_for.items():
        if not own.equals(study, but_for=["bounds"]):
            raise refusal(name, "it was found for another study; find it for this one")


def _chosen(sections: Iterable[str], offered: list[str]) -> list[str]:
    """Those that were named, however they were spelt, and those that every report has."""
    known = Spellings(offered)
    named = [known.one(name) for name in ([sections] if isinstance(sections, str) else sections)]
    for name in named:
        require_known("section in this report named", name, offered)
    return [name for name in offered if name in (*ALWAYS, *named)]


def _not_rendered(error: RendererFailed) -> StudyError:
    return refusal(
        "",
        f"the chart renderer stopped ({error}), so there is no report. If memory is capped, as by "
        "ulimit -v, lift the cap; or choose the .tex report",
    )
