"""A process identified from records, and how far to trust it."""

from collections.abc import Mapping, Sequence
from numbers import Integral

import numpy as np
import pandas as pd

from cisafety.caching import cached
from cisafety.notation.arrays import Mask
from cisafety.notation.jupyter import HasAPage
from cisafety.notation.names import counted, in_words, listing, quoted, unused_name
from cisafety.notation.units import HOURS_A_YEAR, conversion
from cisafety.problems import Findings, refusal, require_known
from cisafety.records.cell_patterns import DATE_ORDERS
from cisafety.records.hypotheses import ENOUGH_VISITS, LEVEL, Fit, fit_sojourns, likeness_tests
from cisafety.records.logs import log_spells
from cisafety.records.row_selection import Account, Names, selections
from cisafety.records.series import Numbers, series_spells
from cisafety.records.source import Records, Source, read_records
from cisafety.records.visits import Spells, Visits, row_shares
from cisafety.sheets.files import File
from cisafety.study import Impact, Process, State, Study, Transition
from cisafety.study.parts import OPERATION, WEATHER
from cisafety.study.processes import resolve_processes
from cisafety.study.semi_markov import SemiMarkovChain
from cisafety.study.tables import SHEETS
from cisafety.workbook.save import save_tables

_THIN_VISITS = 10
_APART = 0.05


def identify(
    records: Source | Sequence[Source],
    bins: Numbers | None = None,
    *,
    time: Names = None,
    state: str | None = None,
    end: Names = None,
    where: Mapping[str, object] | None = None,
    date_order: str | None = None,
    missing: Numbers | None = None,
    valid: Numbers | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
    header: int | None = None,
    step: float | None = None,
    unless: Mapping[str, object] | None = None,
    pool: str | None = None,
    otherwise: str | None = None,
) -> "Identification":
    """Identify a semi-Markov process from series of measurements or logs of named states.

    All but the first two arguments overrule what is recognised, which `reading()` shows, or choose
    rows. docs/records.md has an example of each.

    Args:
        records: A file or a DataFrame, or a list of them to pool.
        bins: For a series, each parameter's interval edges, in its own unit. Without them the
            records are a log.
        time, end: The columns that give when an entry starts, and when it ends or how long it
            lasts.
        state: A log's column of states. With `otherwise`, '' makes all entries one state.
        where, unless: Keep only, or leave out, the rows with these values in these columns.
        date_order: 'day-first', 'month-first' or 'year-first'.
        missing: For each parameter, the numbers that stand for 'not measured'.
        valid: For each parameter, the least and the greatest value to believe.
        encoding: That of a text file.
        sheet: The name of the sheet of a spreadsheet.
        header: The number of the header's line, or 0 if there is none.
        step: A series' spacing, in hours.
        pool: A column whose values are stations or units, to be pooled. '' says that there is none.
        otherwise: The state of the time that no entry of a log covers, such as 'running'.

    Returns:
        An `Identification`.

    Example:
        >>> found = cisafety.identify("sample_data/synthetic_sea.csv", {"wave height": [1, 2]})
        >>> found.rows_used
        8730
    """
    if bins and (state or end or otherwise):
        raise refusal("", "give interval edges for a series, or the states of a log, not both")
    if step is not None and not bins:
        raise refusal("step", "a log has no step; leave it out, or give interval edges")
    if date_order is not None:
        require_known("date order", date_order, DATE_ORDERS)
    if header is not None and not (isinstance(header, Integral) and header >= 0):
        raise refusal("header", "give the number of the header's line, or 0 if there is none")
    tables = read_records(records, encoding, sheet, header)
    parts = selections(account := Account(), tables, where or {}, unless or {}, pool)
    if bins:
        spells = series_spells(parts, time, date_order, bins, missing or {}, valid or {}, step)
    else:
        spells = log_spells(parts, time, end, state, date_order, str(otherwise or ""))
    return Identification(tables[0], account, spells, sum(int(part.kept.sum()) for part in parts))


class Identification(HasAPage):
    """The result of `identify`. Times are in hours.

    Attributes:
        rows_used: How many rows count.
        rows_dropped: How many were left out, by the reason.
        gaps: How often the record breaks off.
        warnings: What to know before relying on the process.

    Example:
        >>> found = cisafety.identify("sample_data/synthetic_sea.csv", {"wave height": [1, 2]})
        >>> found.table().index.tolist()
        ['c1', 'c2', 'c3']
    """

    def __init__(self, first: Records, account: Account, spells: Spells, rows: int) -> None:
        self.rows_used = rows
        self.rows_dropped = {reason: count for reason, count in account.dropped.items() if count}
        self.gaps = int(spells.gap_after.sum()) - len(spells.places)
        self.hours = float(spells.hours.sum())
        self.step = spells.step
        self._name, self._readings = first.stem, account.readings
        self._spells, self._visits = spells, Visits.of(spells)
        if not self.hours:
            raise refusal(first.name, "the entries cover no time; check the time columns")
        self._shares = np.bincount(spells.states, spells.hours, len(spells.names)) / self.hours
        self.warnings = (*dict.fromkeys(account.warnings), *self._unlikeness(), *self._doubts())

    def reading(self) -> pd.DataFrame:
        """How the records were read.

        Returns:
            A row for each file, with its header, its time and end columns, its step and its missing
            marks.

        Example:
            >>> found = cisafety.identify("sample_data/synthetic_sea.csv", {"wave height": [1, 2]})
            >>> len(found.reading())
            1
        """
        return pd.DataFrame(self._readings).T.fillna("").rename_axis("file")

    def likeness(self) -> pd.Series:
        """Test that pooled files or stations behave alike.

        Returns:
            A Series of p-values, which is empty if nothing was pooled.

        Example:
            >>> found = cisafety.identify("sample_data/synthetic_sea.csv", {"wave height": [1, 2]})
            >>> found.likeness().empty
            True
        """
        names = self._spells.names
        tests = {
            "transitions" if state is None else f"sojourn times in {quoted(names[state])}": p_value
            for state, p_value in likeness_tests(self._visits)
        }
        return pd.Series(tests, dtype=float, name="p-value").rename_axis("test")

    def _unlikeness(self) -> list[str]:
        if len(places := self._spells.places) < 2:
            return []
        if (tests := self.likeness()).empty:
            return [
                f"{listing(places)} were pooled, with too few visits to test that they are alike."
            ]
        # Each test gets a share of the level, so that like stations fail one time in twenty.
        if (failed := tests[tests < LEVEL / len(tests)]).empty:
            return []
        return [
            f"{listing(places)} do not behave alike: they differ in their "
            f"{in_words(list(failed.index))} (p = {failed.min():.1g}). The pooled process is a "
            "blend that may describe none of them; if they are different places, identify each "
            "one alone."
        ]

    def table(self) -> pd.DataFrame:
        """The states that were found.

        Returns:
            A row for each: its whole visits, observed share, limit probability, and mean sojourn
            time in hours.

        Example:
            >>> found = cisafety.identify("sample_data/synthetic_sea.csv", {"wave height": [1, 2]})
            >>> found.table()["observed share"].round(2).tolist()
            [0.53, 0.34, 0.13]
        """
        visits, chain = self._visits, self._visits.chain
        counts = visits.counts.sum(axis=1)
        means = (row_shares(visits.counts) * visits.means).sum(axis=1)
        columns = {
            "description": self._spells.descriptions,
            "visits": counts.astype(int),
            "observed share": self._shares,
            "limit probability": chain.limit_probabilities if chain else np.nan,
            "mean sojourn time": np.where(counts > 0, means, np.nan),
        }
        return pd.DataFrame(columns, pd.Index(self._spells.names, name="state"))

    def transitions(self) -> pd.DataFrame:
        """The transitions that were seen.

        Returns:
            A row for each: its count, its probability p_bl, and its mean sojourn time M_bl in
            hours.

        Example:
            >>> found = cisafety.identify("sample_data/synthetic_sea.csv", {"wave height": [1, 2]})
            >>> found.transitions().index[0]
            ('c1', 'c2')
        """
        visits = self._visits
        seen = np.nonzero(visits.counts)
        columns = {
            "count": visits.counts[seen].astype(int),
            "probability": row_shares(visits.counts)[seen],
            "mean sojourn time": visits.means[seen],
        }
        return pd.DataFrame(columns, self._moves(list(zip(*seen, strict=True))))

    def _moves(self, moves: Sequence[tuple[int, int]]) -> pd.MultiIndex:
        names = self._spells.names
        pairs = [(names[source], names[target]) for source, target in moves]
        return pd.MultiIndex.from_tuples(pairs, names=["from", "to"])

    @cached
    def _fits(self) -> dict[tuple[int, int], Fit]:
        visits = self._visits
        return {
            (source, target): fit_sojourns(
                visits.hours[(visits.sources == source) & (visits.targets == target)]
            )
            for source, target in np.argwhere(visits.counts >= ENOUGH_VISITS).tolist()
        }

    def fits(self) -> pd.DataFrame:
        """Which distribution fits the sojourn times, at the 5% level.

        Returns:
            A row for each transition that was seen 30 times or more.

        Example:
            >>> found = cisafety.identify("sample_data/synthetic_sea.csv", {"wave height": [1, 2]})
            >>> found.fits().columns[0]
            'fits'
        """
        rows = [(fit.verdict, *fit) for fit in self._fits.values()]
        columns = ["fits", "exponential p-value", "Weibull p-value", "Weibull shape"]
        return pd.DataFrame(rows, self._moves(list(self._fits)), columns)

    def process(self, name: str | None = None, kind: str | None = None) -> Process:
        """The process, for use in a study.

        Args:
            name: The process's name. By default it is that of its file.
            kind: 'operation' or 'weather'. By default a log is operation, and a series weather.

        Returns:
            A `Process`, with its sojourn times in hours.

        Example:
            >>> found = cisafety.identify("sample_data/synthetic_sea.csv", {"wave height": [1, 2]})
            >>> found.process("sea").kind
            'weather'
        """
        return self._process(name or self._name, kind, per_hour=1.0)

    def _process(self, name: str, kind: str | None, per_hour: float) -> Process:
        chain = self._visits.chain
        states = [
            State(state, None if chain else self._shares[at], None, self._spells.descriptions[at])
            for at, state in enumerate(self._spells.names)
        ]
        transitions = self._transitions(chain, per_hour) if chain else []
        process = Process(name, kind or (WEATHER if self.step else OPERATION), states, transitions)
        resolve_processes(findings := Findings(), [process])
        findings.raise_problems()
        return process

    def _transitions(self, chain: SemiMarkovChain, per_hour: float) -> list[Transition]:
        names, transitions = self._spells.names, []
        for source, target in np.argwhere(chain.transitions).tolist():
            fit = self._fits.get((source, target))
            shape = round(fit.weibull_shape, 3) if fit and fit.verdict == "Weibull" else 1.0
            probability = chain.transitions[source, target]
            mean = chain.conditional_means[source, target]
            transitions.append(
                Transition(names[source], names[target], probability, mean * per_hour, shape)
            )
        return transitions

    def add_to(self, study: Study, name: str | None = None, kind: str | None = None) -> Study:
        """Add the process to a study.

        Args:
            study: Any study.
            name: The process's name. By default it is that of its file.
            kind: 'operation' or 'weather'. By default a log is operation, and a series weather.

        Returns:
            A copy of the study, in which each new state has an impact of 1 on the whole system.

        Example:
            >>> found = cisafety.identify("sample_data/synthetic_sea.csv", {"wave height": [1, 2]})
            >>> found.add_to(cisafety.sample("oil_terminal"), "sea").processes[-1].name
            'sea'
        """
        if (per_hour := conversion("hours", study.sojourn_time_unit)) is None:
            unit = quoted(study.sojourn_time_unit)
            raise refusal("", f"hours cannot be converted to {unit}; change the sojourn time unit")
        name = name or unused_name(self._name, study.resolved.processes.named)
        process, system = self._process(name, kind, per_hour), study.resolved.structure.root
        impacts = [Impact(process.name, [state], [system], 1.0) for state in process.state_names]
        return study.replace(
            processes=[*study.processes, process], impacts=[*study.impacts, *impacts]
        )

    def save(self, file: File, name: str | None = None, kind: str | None = None) -> None:
        """Save the process as a workbook, to be loaded together with a study's other workbooks.

        Args:
            file: A path that ends in .xlsx, or a binary file.
            name: The process's name. By default it is that of its file.
            kind: 'operation' or 'weather'. By default a log is operation, and a series weather.

        Returns:
            Nothing.

        Example:
            >>> found = cisafety.identify("sample_data/synthetic_sea.csv", {"wave height": [1, 2]})
            >>> found.save("sea.xlsx", "sea")
        """
        process = self.process(name, kind)
        tables = {name: SHEETS[name].table(process) for name in ("Processes", "Transitions")}
        tables["Impacts"] = pd.DataFrame(columns=["process", "states", "assets", "coefficient"])
        # The unit is in the header, so that it holds whatever unit the study has.
        tables["Transitions"] = tables["Transitions"].rename(
            columns={"mean sojourn time": "mean sojourn time [hours]"}
        )
        save_tables(tables, file)

    def _doubts(self) -> list[str]:
        chain = self._visits.chain
        seen = np.bincount(self._spells.states, minlength=len(self._shares)) > 0
        visits = self._visits.counts.sum(axis=1)
        probabilities = chain.limit_probabilities if chain else self._shares
        doubts = []

        def note(states: Mask, message: str) -> None:
            if states.any():
                names = [self._spells.names[at] for at in np.flatnonzero(states)]
                doubts.append(message.format(listing(names)))

        note(~seen, "Never seen, and so given probability 0: {}.")
        note(
            seen & (visits == 0),
            "Seen, but never left after a whole visit, so with no sojourn time: {}.",
        )
        note(
            (self._shares > 0) & (probabilities == 0),
            "Given limit probability 0 although they occurred, which understates their impact: {}. "
            "Use a longer record or fewer states.",
        )
        note(
            (visits > 0) & (visits < _THIN_VISITS),
            f"The data is thin, with under {_THIN_VISITS} visits, for {{}}.",
        )
        note(
            abs(probabilities - self._shares) > _APART,
            f"The limit probability and the observed share differ by over {_APART} for {{}}: the "
            "record is too short or too broken to settle them.",
        )
        if not chain:
            doubts.append(
                "The whole visits do not form one connected chain, so there are no limit "
                "probabilities. The process is given by its observed shares alone."
            )
        if self.step and self.hours < 0.9 * HOURS_A_YEAR:
            days = counted(round(self.hours / 24), "day")
            doubts.append(
                f"The record covers {days}, less than a year, so it may miss whole seasons."
            )
        return doubts

    def __repr__(self) -> str:
        return "\n".join([self.reading().to_string(), self.table().to_string(), *self.warnings])
