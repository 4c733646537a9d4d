"""Identifying a process from series and logs, as they really come."""

import datetime as dt

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cisafety
from cisafety import limits
from cisafety.records.hypotheses import fit_sojourns
from cisafety.workbook.samples import SAMPLE_DATA
from tests.support import named, problems, saved, workbook

START = dt.datetime(2021, 3, 12, 20)
WAVES = [0.5, 1.5, 1.5, 0.5, 0.5, 0.5, 2.5, 1.0, 0.5, 0.5] * 6
BINS = {"wave": [1, 2]}


def series(header="time,wave", row="{t:%Y-%m-%d %H:%M},{v}", values=WAVES):
    rows = [
        row.format(t=START + dt.timedelta(hours=at), v=value) for at, value in enumerate(values)
    ]
    return [header, *rows]


def file(lines, encoding="utf-8", newline="\n"):
    return named(newline.join(lines).encode(encoding), "sea.csv")


def assert_same(source, bins=BINS, **options):
    found, clean = (
        cisafety.identify(source, bins, **options),
        cisafety.identify(file(series()), BINS),
    )
    assert found.rows_used == len(WAVES)
    pd.testing.assert_frame_equal(found.transitions(), clean.transitions())
    assert found.table()["observed share"].equals(clean.table()["observed share"])
    return found


def test_the_estimator_on_a_series_small_enough_to_follow():
    hours = [0, 1, 2, 3, 5, 6, 7, 20, 21, 22, 23]
    waves = [0, 1, 1, 0, 1, 0, 0, 1, 0, 0, 1]
    lines = [
        "time,wave",
        *(f"2021-01-01 {hour:02}:00,{wave}" for hour, wave in zip(hours, waves, strict=True)),
    ]
    found = cisafety.identify(file(lines), {"wave": [1]})
    assert (found.rows_used, found.gaps, found.step, found.hours) == (11, 1, 1, 12)
    assert found.table()["observed share"].tolist() == approx([7 / 12, 5 / 12])
    assert found.transitions().to_numpy().tolist() == [[2, 1, 2], [2, 1, 1.5]]
    assert found.table()["limit probability"].tolist() == approx([4 / 7, 3 / 7])


def test_the_first_parameter_varies_fastest():
    found = cisafety.identify(
        file(series("time,wave,wind", "{t},{v},7")), {"wave": [1], "wind": [5, 9]}
    )
    assert found.table().at["c4", "description"] == "wave ≥ 1, 5 ≤ wind < 9"
    assert found.table()["observed share"].tolist() == approx([0, 0, 0.6, 0.4, 0, 0])
    assert "Never seen, and so given probability 0: 'c1', 'c2', 'c5', 'c6'." in found.warnings


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("time;wave", "{t:%d.%m.%Y %H:%M};{v}"),
        ("Time\tWAVE [m]", "{t:%m/%d/%y %I:%M %p}\t{v}"),
        ("when|wave", "{t:%d-%b-%Y %H:%M:%S}|{v}"),
        ('"wave","time"', '"{v}","{t:%Y-%m-%dT%H:%M:%S}+01:00"'),
        ("time wave", "{t:%Y-%m-%d %H:%M}   {v}"),
        ("date, time, wave", "{t:%Y/%m/%d}, {t:%H:%M}, {v}"),
        ("stamp,wave", "{t:%Y%m%d%H},{v}"),
        ("# STN,YYYYMMDD,HH,wave", "260,{t:%Y%m%d},{t.hour},{v}"),
        ("Rok;Miesiąc;Dzień;Godzina;wave", "{t.year};{t.month};{t.day};{t.hour};{v}"),
        ("#YY  MM DD hh mm wave\n#yr  mo dy hr mn m", "{t:%Y %m %d %H %M} {v:5.2f}"),
        ("Buoy 7\nExported,2024-01-05\n\ntime,wave\nUTC,m", "{t:%Y-%m-%d %H:%M} UTC,{v},"),
    ],
)
def test_layouts_and_times(header, row):
    assert_same(file(series(header, row)))


@pytest.mark.parametrize(
    ("encoding", "newline"),
    [("utf-8-sig", "\r\n"), ("utf-16", "\r\n"), ("utf-16-le", "\n"), ("cp1250", "\r")],
)
def test_encodings_with_decimal_commas(encoding, newline):
    lines = [line.replace(".", ",") for line in series("czas;wysokość fali", "{t};{v}")]
    assert_same(file(lines, encoding, newline), {"Wysokość fali": [1, 2]})


def test_newest_first_and_exact_repeats():
    header, *rows = series()
    assert assert_same(file([header, *rows[::-1], rows[3]])).rows_dropped == {
        "it repeats another row": 1
    }


def test_excel_and_data_frames():
    rows = [[START + dt.timedelta(hours=at), value] for at, value in enumerate(WAVES)]
    assert_same(
        workbook({"Notes": [["Hello"]], "Data": [["Our buoy"], [], ["time", "wave"], *rows]})
    )
    assert_same(
        workbook({"Data": [["date", "time", "wave"], *([t.date(), t.time(), v] for t, v in rows)]})
    )
    assert_same(pd.DataFrame(rows, columns=["time", "wave"]).set_index("time"))


def test_zones_keep_a_clock_change_in_order():
    header, *rows = series(row="{t:%Y-%m-%dT%H:%M}Z,{v}")
    later = [
        f"{START + dt.timedelta(hours=at - 5):%Y-%m-%d %H:%M}-05:00,{WAVES[at]}"
        for at in range(30, 60)
    ]
    assert_same(file([header, *rows[:30], *later]))
    assert (
        "no zone"
        in problems(cisafety.identify, file([header, *rows[:30], *series()[31:]]), BINS)[0]
    )


@pytest.mark.parametrize(
    "mark", ["NA", "MM", "", "-999", "99.0", "999", "9999.0", "inf", "#DIV/0!"]
)
def test_a_missing_mark_never_becomes_a_storm(mark):
    found = cisafety.identify(file(series(values=[0.5, 1.5, mark] * 20)), BINS)
    assert (found.rows_used, sum(found.rows_dropped.values())) == (40, 20)
    assert found.table()["observed share"].tolist() == approx([20 / 59, 39 / 59, 0])


def test_marks_can_be_overruled():
    lines = series(values=[0.5, 1.5, 99] * 20)
    assert "99 in 'wave' was taken as a mark" in cisafety.identify(file(lines), BINS).warnings[0]
    assert cisafety.identify(file(lines), BINS, missing={"wave": []}).rows_used == 60
    assert cisafety.identify(file(lines), BINS, missing={"wave": [0.5, 99]}).rows_used == 20


def test_a_real_99_is_kept():
    found = cisafety.identify(file(series(values=[*range(0, 360, 3), 999])), {"wave": [180]})
    assert found.rows_used == 120
    assert "99 in 'wave' may well be real" in found.warnings[0]


def test_a_wild_value_is_pointed_out_and_can_be_dropped():
    lines = series(values=[*WAVES, 1048])
    assert "sea.csv, line 62: 'wave' is 1048" in cisafety.identify(file(lines), BINS).warnings[0]
    assert_same(file(lines), valid={"wave": [0, 30]})


def test_day_or_month_doubt_is_the_users_to_settle():
    lines = series(row="{t:%d/%m/%Y %H:%M},{v}", values=WAVES[:4])
    assert "day-first or month-first" in problems(cisafety.identify, file(lines), BINS)[0]
    assert cisafety.identify(file(lines), BINS, date_order="day-first").rows_used == 4


def test_stacked_stations_offer_a_filter():
    lines = (
        series("site,time,wave", "Hel,{t},{v}") + series(row="Łeba,{t},{v}", values=WAVES[::-1])[1:]
    )
    (problem,) = problems(cisafety.identify, file(lines), BINS)
    assert "filter on 'site', which is one of 'Hel', 'Łeba'" in problem
    assert_same(file(lines), where={"site": "hel"})


def test_a_misspelt_station_is_not_filtered_out_in_silence():
    lines = series("site,time,wave", "Hel,{t},{v}")
    lines[5] = lines[5].replace("Hel", "Hel.")
    assert "'Hel.'" in cisafety.identify(file(lines), BINS, where={"site": "Hel"}).warnings[0]


def test_one_stray_byte_does_not_garble_a_utf8_file():
    content = file(["Pomiar", *series("czas,wysokość")]).getvalue().replace(b"Pomiar", b"Pomi\xe1r")
    assert_same(named(content, "sea.csv"), {"wysokość": [1, 2]})


def test_a_repeated_hour_is_dropped_and_reported():
    lines = series()
    found = cisafety.identify(file([*lines, lines[5].replace(",0.5", ",2.5")]), BINS)
    assert found.rows_dropped == {"its time is repeated with other values": 2}


def test_a_short_row_does_not_shift_the_columns():
    lines = series("time wave wind", "{t:%Y%m%d%H} {v} 25")
    found = assert_same(file([*lines, "2021040100 25"]))
    assert "line 62" in found.warnings[0]


@pytest.mark.parametrize(
    ("lines", "bins", "words"),
    [
        (series(), {"wvae": [1]}, "did you mean 'wave'"),
        (series(), {"wave": [2, 1]}, "each above the one before"),
        (series(), {"wave": range(limits.IDENTIFIED_STATES)}, "limit"),
        (series(), None, "give interval edges"),
        (series()[:1], BINS, "no rows"),
        (series(values=["NA"] * 5), BINS, "'wave' is missing"),
        (series(row="{t},1,5"), BINS, "decimal commas"),
        (series("a,wave", "7,{v}"), BINS, "no column of dates"),
        (series("time;wave", "{t};1,200"), BINS, "could mean"),
        ([*series()[:5], '"open', *series()[5:]], BINS, "never closed"),
        (["time,wave", *[""] * (limits.RECORD_ROWS + 1000)], BINS, "limit"),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_refusals(lines, bins, words):
    assert words in problems(cisafety.identify, file(lines), bins)[0]


def test_a_state_never_left_is_pointed_out():
    found = cisafety.identify(file(series(values=[0.5, 1.5] * 20 + [2.5] * 3)), BINS)
    assert found.table()["limit probability"].tolist() == approx([0.5, 0.5, 0])
    assert any("understates their impact: 'c3'" in warning for warning in found.warnings)


def test_without_a_chain_the_shares_stand_in():
    found = cisafety.identify(file(series(values=[0.5, 0.5, 0.5, 1.5])), BINS)
    assert found.table()["limit probability"].isna().all()
    assert [state.probability for state in found.process().states] == [0.75, 0.25, 0]


LOG = [
    "start,end,mode",
    "2021-01-01 00:00,2021-01-01 04:00,Idle",
    "2021-01-01 04:00,2021-01-01 06:00,Load",
    "2021-01-01 06:00,2021-01-01 07:00,load ",
    "2021-01-01 07:00,2021-01-01 12:00,idle",
    "2021-01-01 12:00,2021-01-01 13:00,Load",
    "2021-01-02 00:00,2021-01-02 02:00,Idle",
]


def test_a_log_with_ends_and_a_gap():
    found = cisafety.identify(file(LOG))
    assert found.table()["observed share"].to_dict() == approx({"Idle": 11 / 15, "Load": 4 / 15})
    assert found.transitions()["mean sojourn time"].to_dict() == {
        ("Idle", "Load"): 5,
        ("Load", "Idle"): 3,
    }
    assert (found.gaps, found.process().kind) == (1, "operation")


def test_an_entry_with_no_state_leaves_a_gap():
    lines = ["time [h],state", "0,a", "1,b", "3,", "10,a", "12,b"]
    assert cisafety.identify(file(lines)).table()["observed share"].tolist() == approx([0.6, 0.4])


@pytest.mark.parametrize(
    ("entry", "words"),
    [
        ("2021-01-01 11:00,2021-01-01 11:30,Load", "overlaps the one in line 5 by 0.5 hours"),
        ("2021-01-03 11:00,2021-01-03 10:00,Load", "ends before it starts"),
        ("soon,2021-01-03 10:00,Load", "not a time"),
    ],
)
def test_a_log_that_contradicts_itself(entry, words):
    (problem,) = problems(cisafety.identify, file([*LOG, entry]))
    assert problem.startswith("sea.csv, line 8: ")
    assert words in problem


def test_a_long_simulated_log_gives_back_its_parameters():
    rng = np.random.default_rng(3)
    moves = np.array([[0, 0.8, 0.2], [0.6, 0, 0.4], [0.1, 0.9, 0]])
    means = np.array([[0, 10, 6], [30, 0, 20], [4, 8, 0]])
    state, hours, lines = 0, 0.0, ["since,state"]
    for draw in rng.random(40_000):
        lines.append(f"{START + dt.timedelta(hours=hours)},z{state + 1}")
        following = int(np.searchsorted(moves[state].cumsum(), draw))
        stay = rng.weibull(2) / 0.886227 if state == 1 else rng.exponential()
        state, hours = following, hours + stay * means[state, following]
    found = cisafety.identify(file(lines))
    assert found.transitions()["probability"].tolist() == approx(moves[moves > 0], abs=0.01)
    assert found.transitions()["mean sojourn time"].tolist() == approx(means[moves > 0], rel=0.06)
    assert found.table()["limit probability"].tolist() == approx(
        [0.1667, 0.7214, 0.1119], abs=0.005
    )
    assert found.fits()["Weibull shape"].tolist() == approx([1, 1, 2, 2, 1, 1], abs=0.06)
    assert (found.fits().loc["z2", "exponential p-value"] < 1e-9).all()


@pytest.mark.parametrize("recorded", [np.positive, np.ceil], ids=["exact", "in whole steps"])
@pytest.mark.parametrize(("shape", "truth"), [(1, "exponential"), (2, "Weibull")])
def test_the_true_distribution_is_missed_about_one_time_in_twenty(recorded, shape, truth):
    rng = np.random.default_rng(0)
    verdicts = [fit_sojourns(recorded(6 * rng.weibull(shape, 200))).verdict for _ in range(200)]
    assert verdicts.count(truth) == approx(190, abs=9)  # three standard deviations


def test_a_mixture_fits_neither_distribution():
    rng = np.random.default_rng(0)
    assert fit_sojourns(np.r_[rng.normal(5, 1, 200), rng.normal(50, 2, 200)]).verdict == "neither"


def test_from_the_demo_series_to_model_3():
    found = cisafety.identify(SAMPLE_DATA / "synthetic_sea.csv", {"wave height": [1, 2]})
    terminal = cisafety.sample("oil_terminal").replace(sojourn_time_unit="days")
    found.save(beside := named(b"", "sea.xlsx"), "sea")
    for study in (found.add_to(terminal, "sea"), cisafety.load(saved(terminal), beside)):
        table = cisafety.view_process(study, "sea").table()
        assert table["limit probability"].tolist() == approx(
            found.table()["limit probability"].tolist()
        )
        assert (24 * table["mean sojourn time"]).tolist() == approx(
            found.table()["mean sojourn time"].tolist()
        )
        assert cisafety.compare(study).models == [0, 1, 2, 3]
        assert "no effect yet" in study.warnings[0]
    added = found.add_to(terminal)
    assert len(added.impacts) == len(terminal.impacts) + 3
    assert cisafety.load(saved(added)) == added
