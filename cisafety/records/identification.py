"""A process identified from records, and how far to trust it."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from cisafety.caching import cached
from cisafety.notation.arrays import Mask
from cisafety.notation.jupyter import notebook_html
from cisafety.notation.names import counted, listing, quoted, unused_name
from cisafety.notation.units import HOURS_A_YEAR, conversion
from cisafety.problems import Findings, refusal
from cisafety.records.fits import ENOUGH_VISITS, Fit, fit_sojourns
from cisafety.records.sifting import Sieve
from cisafety.records.source import Records, read_records
from cisafety.records.spells import Numbers, find_state_column, log_spells, series_spells
from cisafety.records.visits import Spells, Visits, row_shares
from cisafety.sheets.files import File
from cisafety.study import Impact, Process, State, Study, Transition
from cisafety.study.parts import OPERATION, WEATHER
from cisafety.study.processes import resolve_processes
from cisafety.study.semi_markov import Chain
from cisafety.study.tables import impact_table, process_tables
from cisafety.workbook.save import save_tables

_THIN_VISITS = 10
_APART = 0.05


def identify(
    records: File | pd.DataFrame | Records,
    bins: Numbers | None = None,
    *,
    time: str | Sequence[str] | None = None,
    state: str | None = None,
    end: str | Sequence[str] | None = None,
    where: Mapping[str, object] | None = None,
    date_order: str | None = None,
    missing: Numbers | None = None,
    valid: Numbers | None = None,
    encoding: str | None = None,
    sheet: str | None = None,
) -> "Identification":
    """Identify a semi-Markov process from a series of measurements or a log of named states.

    A series needs `bins`, each parameter's interval edges: `{"wave height": [1, 2]}`. Without
    them the file is a log. The `time`, `state` and `end` columns are recognised unless named.
    `where={"station": "A"}` filters the rows, `missing` overrules a parameter's marks for
    'missing', and `valid` gives its lowest and highest credible value.
    """
    table = records if isinstance(records, Records) else read_records(records, encoding, sheet)
    sieve = Sieve(table, where or {})
    starts = sieve.columns(time)
    if bins and (state or end):
        raise refusal(
            "", "give interval edges for a series, or the state and end of a log, not both"
        )
    if bins:
        spells = series_spells(sieve, starts, date_order, bins, missing or {}, valid or {})
        return Identification(sieve, spells)
    ends = sieve.columns(end, ends=True)
    if not (column := table.column(state) if state else find_state_column(table, [*starts, *ends])):
        raise refusal(
            table.name,
            "for a series, give interval edges (--bins NAME=a,b); for a log, name the column of "
            f"states (--state NAME). The columns are {listing(table.columns, most=30)}",
        )
    return Identification(sieve, log_spells(sieve, starts, ends, date_order, column))


class Identification:
    """The result of `identify`. Times are in hours."""

    def __init__(self, sieve: Sieve, spells: Spells) -> None:
        self.rows_used = len(spells.states)
        self.rows_dropped = {reason: count for reason, count in sieve.dropped.items() if count}
        self.gaps = int(spells.gap_after.sum()) - 1
        self.hours = float(spells.hours.sum())
        self.step = spells.step
        self._name = sieve.records.stem
        self._spells, self._visits = spells, Visits.of(spells)
        if not self.hours:
            raise refusal(sieve.records.name, "the entries cover no time; check the time columns")
        self._shares = np.bincount(spells.states, spells.hours, len(spells.names)) / self.hours
        self.warnings = (*sieve.warnings, *self._doubts())

    def table(self) -> pd.DataFrame:
        """By state: whole visits, observed share, limit probability and mean sojourn time."""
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
        """Each transition that was seen: its count, probability p_bl and mean sojourn time M_bl."""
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
        """Which sojourn distribution fits at the 5% level, for moves seen 30 times or more."""
        rows = [(fit.verdict, *fit) for fit in self._fits.values()]
        columns = ["fits", "exponential p-value", "Weibull p-value", "Weibull shape"]
        return pd.DataFrame(rows, self._moves(list(self._fits)), columns)

    def process(self, name: str | None = None, kind: str | None = None) -> Process:
        """The process, named after its file. A series is weather and a log operation by default."""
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

    def _transitions(self, chain: Chain, per_hour: float) -> list[Transition]:
        names, transitions = self._spells.names, []
        for source, target in np.argwhere(chain.transitions).tolist():
            fit = self._fits.get((source, target))
            shape = round(fit.weibull_shape, 3) if fit and fit.verdict == "Weibull" else 1.0
            probability, mean = (
                chain.transitions[source, target],
                chain.conditional_means[source, target],
            )
            transitions.append(
                Transition(names[source], names[target], probability, mean * per_hour, shape)
            )
        return transitions

    def add_to(self, study: Study, name: str | None = None, kind: str | None = None) -> Study:
        """The study with this process, and an impact of 1 on the whole system in each state."""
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
        """Save the process as a workbook, to be loaded together with a study's other workbooks."""
        process = self.process(name, kind)
        tables = process_tables([process]) | {"Impacts": impact_table([])}
        # The unit is in the header, so that it holds whatever unit the study has.
        tables["Transitions"] = tables["Transitions"].rename(
            columns={"mean sojourn time": "mean sojourn time [hours]"}
        )
        save_tables(tables, file)

    def _doubts(self) -> list[str]:
        chain, seen = (
            self._visits.chain,
            np.bincount(self._spells.states, minlength=len(self._shares)) > 0,
        )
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
        return "\n".join([self.table().to_string(), *self.warnings])

    def _repr_html_(self) -> str:
        return notebook_html(
            {"States": self.table(), "Transitions": self.transitions()}, self.warnings
        )
