"""Records as archives and plants really hand them out: each kind of fault, in other forms."""

import datetime as dt
import gzip
import io
import zipfile

import numpy as np
import pandas as pd
import pytest
from pytest import approx

import cisafety
from cisafety import limits
from cisafety.cli import main
from tests.records.test_identify import BINS, START, WAVES, assert_same, file, series
from tests.support import named, problems, workbook


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("Jahr;Monat;Tag;Stunde;wave", "{t.year};{t.month};{t.day};{t.hour};{v}"),
        ("st,jour,mois,an,heure,wave", "7,{t.day},{t.month},{t.year},{t:%H%M},{v}"),
        ("m,d,y,klo,wave", "{t.month},{t.day},{t:%y},{t:%H:%M},{v}"),
        ("YEAR,DOY,HR,wave", "{t.year},{t:%j},{t.hour},{v}"),
        ("t,wave", "{t:%Y-%m-%d_%H},{v}"),
        ("t,wave", "{t:%Y-%m-%d-%H-%M},{v}"),
        ("t,wave", "{t:%Y-%m-%d-%H:%M},{v}"),
        ("t,wave", "{t:%Y%m%d:%H%M},{v}"),
        ("Date Time AMPM wave", "{t:%Y-%m-%d %I:%M %p} {v}"),
        ("YYYY MM DD hh wave TIDE", "{t:%Y %m %d %H} {v}"),
        ("t,wave", "{t:%Y-%m-%dT%HZ},{v}"),
        ("t;wave", "{t:%a, %d %b %Y %H:%M:%S} AEST;{v}"),
        ("t;wave", "{t:%B %d, %Y %I:%M %p} (MEZ);{v}"),
        ("Dato,Kvalitet,Tid,wave", "{t:%d.%m.%Y},ok,{t:%H:%M},{v}"),
        ("fetched,t,wave", "2024-01-05 10:00,{t},{v}"),
        ("note,t,wave", '"two\nlines, 5"" long",{t},{v}'),
        ("from,to\n2021-03-12 20:00,2021-03-15 07:00\n\nt,wave", "{t},{v}"),
        ("time,wave\n2021-04-01 10:15,9\n\ntime,wave,period", "{t},{v},7"),
        ("2021 survey\nlat,lon\n54.4,18.7\nt,wave", "{t},{v}"),
    ],
)
def test_times_and_tables_are_found_by_content(header, row):
    assert_same(file(series(header, row)))


@pytest.mark.parametrize(
    "stamp",
    [
        lambda hours: 44256 + hours / 24,
        lambda hours: 1614556800 + 3600 * hours,
        lambda hours: 1614556800_000 + 3600_000 * hours,
        lambda hours: f"{hours}:00",
    ],
    ids=["serial", "unix", "milliseconds", "duration"],
)
def test_counted_times(stamp):
    assert_same(file(["x,wave", *(f"{stamp(at)},{value}" for at, value in enumerate(WAVES))]))


def test_durations_in_a_sheet_run_past_sixty_days():
    rows = [[dt.timedelta(days=30 + at), value] for at, value in enumerate(WAVES)]
    found = cisafety.identify(workbook({"Data": [["since", "wave"], *rows]}), BINS)
    assert (found.rows_used, found.step) == (60, 24)


def test_headers_that_are_numbers_or_absent():
    assert_same(file(series("time,10,20", "{t},{v},0")), {"10": [1, 2]})
    assert_same(file(series()[1:]), {"column 2": [1, 2]})
    assert_same(file(["wave,time", *series("", "{v},{t}")[1:31], "TIME,Wave", *series()[31:]]))


def test_how_it_was_read_is_shown_and_can_be_overruled(capsys, tmp_path):
    lines = ["Buoy 7", *series(values=[*WAVES, -7, -7, -7000, -7000])]
    found = cisafety.identify(file(lines), BINS, valid={"wave": [0, 9]})
    assert found.reading().to_numpy().tolist() == [["line 2", "time", "-7000", "1 h"]]
    assert "line 2" in repr(found)
    assert (
        cisafety.identify(file(lines), {"column 2": [1]}, header=0).reading()["header"].item()
        == "none"
    )
    assert_same(file(["a,b", "time,wave", *series()[1:]]), {"b": [1, 2]}, header=1)
    assert cisafety.identify(file(series()), BINS, step=0.25).gaps == 59
    (path := tmp_path / "sea.csv").write_text("\n".join(lines))
    assert main(["identify", str(path), "--bins", "wave=1", "--json"]) == 0
    assert "line 2" in capsys.readouterr().err


@pytest.mark.parametrize("zones", ["%Z", ""], ids=["named", "unnamed"])
@pytest.mark.parametrize("place", ["Europe/Helsinki", "America/New_York", "Australia/Sydney"])
def test_a_year_of_local_time(place, zones):
    times = pd.date_range("2021-01-01", periods=17_520, freq="30min", tz="UTC")
    waves = np.random.default_rng(0).choice(WAVES, len(times))
    utc, local = (
        cisafety.identify(pd.DataFrame({"t": texts, "wave": waves}), BINS)
        for texts in (times, times.tz_convert(place).strftime(f"%Y-%m-%d %H:%M {zones}"))
    )
    assert (local.rows_used, local.gaps) == (len(times), 0)
    assert local.transitions().equals(utc.transitions())


@pytest.mark.parametrize("share", [0.01, 0.3, 0.9])
@pytest.mark.parametrize("marks", [[-7999], [6999.5], [3.4e38], [-8888, 777]])
def test_any_far_value_that_repeats_is_a_mark(marks, share):
    rng = np.random.default_rng(1)
    waves = (8 * rng.weibull(2, 1000)).round(1)
    waves[: round(1000 * share)] = np.resize(marks, round(1000 * share))
    found = cisafety.identify(file(series(values=rng.permutation(waves))), BINS)
    assert found.rows_used == round(1000 * (1 - share))


@pytest.mark.parametrize(
    "values",
    [
        np.r_[np.zeros(900), np.random.default_rng(0).exponential(3, 100).round(1), 31, 31],
        np.random.default_rng(0).normal([[0.2], [55]], 0.1, (2, 300)).round(1).ravel(),
        [0, 0, 1, 1, 5, 5],
    ],
    ids=["rain", "idle and running", "few levels"],
)
def test_real_values_that_repeat_are_no_marks(values):
    assert cisafety.identify(file(series(values=values)), BINS).rows_used == len(values)


def at_minutes(minutes):
    waves = np.resize(WAVES, len(minutes))
    return cisafety.identify(
        pd.DataFrame({"t": START + pd.to_timedelta(minutes, "min"), "wave": waves}), BINS
    )


def test_the_step_is_local():
    thrice_an_hour = (60 * np.arange(40)[:, None] + [0, 10, 20]).ravel()
    assert at_minutes(thrice_an_hour).gaps == 0
    assert at_minutes(np.r_[thrice_an_hour, 10_000 + thrice_an_hour]).gaps == 1
    assert at_minutes(np.r_[0:6000:180, 6000:9000:10]).gaps == 0


def test_lone_readings_in_an_outage_do_not_last_for_days():
    found = at_minutes(60 * np.r_[0:50, 250, 570, 1000, 1500:1550])
    assert (found.gaps, found.hours) == (4, 103)


def log(header, row):
    """Mooring for 1 hour, pumping for 8 and casting off for 1, with long pauses between ships."""
    lines = [header]
    for ship in range(30):
        for state, start, hours in (("mooring", 0, 1), ("pumping", 1, 8), ("casting off", 9, 1)):
            begun = START + dt.timedelta(hours=41 * ship + start)
            lines.append(
                row.format(
                    s=begun, e=begun + dt.timedelta(hours=hours), h=hours, state=state, ship=ship
                )
            )
    return file(lines)


@pytest.mark.parametrize(
    ("header", "row"),
    [
        ("a,b,c", "{s},{e},{state}"),
        ("loppu,alku,tila", "{e},{s},{state}"),
        ("pvm,alku,loppu,tila", "{s:%Y-%m-%d},{s:%H:%M},{e:%H:%M},{state}"),
        ("d1,t1,d2,t2,what", "{s:%d.%m.%Y},{s:%H:%M},{e:%d.%m.%Y},{e:%H:%M},{state}"),
        ("on,off,what", "{s},{e:%H:%M},{state}"),
        ("on,for,what", "{s},{h}:00,{state}"),
        ("on,duration [h],what", "{s},{h},{state}"),
        ("on,hours,what", "{s},{h},{state}"),
        ("on,duration,what", "{s},0 days 0{h}:00:00,{state}"),
        ("on,duration,what", "{s},{h}h 0m,{state}"),
        ("on,duration,what", "{s},PT{h}H,{state}"),
        ("until,duration,what", "{e},{h}:00,{state}"),
        ("day,from,to,what", "{s:%Y-%m-%d},{s:%H%M},{e:%H%M},{state}"),
        ("on,off,what,exported", "{s},{e},{state},2024-01-05 10:00"),
        ("on,off,ship,mode", "{s},{e},Ship {ship},{state}"),
    ],
)
def test_a_second_time_that_follows_the_first_is_the_end(header, row):
    shares = cisafety.identify(log(header, row)).table()["observed share"]
    assert shares.to_dict() == approx({"casting off": 0.1, "mooring": 0.1, "pumping": 0.8})


def test_the_end_can_be_overruled():
    found = cisafety.identify(log("a,b,c", "{s},{e},{state}"), end=[])
    assert found.table().at["pumping", "observed share"] < 0.21
    assert found.reading()["end"].item().startswith("none")


def year(seed, mean=6, start="2020"):
    rng = np.random.default_rng(seed)
    states = np.cumsum(rng.integers(1, 3, 400)) % 3
    waves = np.repeat(states + 0.5, rng.geometric(1 / mean, 400))
    return pd.DataFrame({"time": pd.date_range(start, periods=len(waves), freq="h"), "wave": waves})


def test_files_and_stations_pool_their_visits():
    first, second = year(0), year(1)
    alone = [cisafety.identify(one, BINS).transitions()["count"] for one in (first, second)]
    stacked = pd.concat([first.assign(site="Hel"), second.assign(site="Łeba")])
    for found in (
        cisafety.identify([first, second], BINS),
        cisafety.identify(stacked, BINS, pool="site"),
    ):
        assert found.transitions()["count"].equals(sum(alone))
        assert (len(found.likeness()), found.gaps) == (4, 0)
        assert not any("alike" in warning for warning in found.warnings)


def test_unlike_stations_are_pooled_with_a_warning():
    assert "do not behave alike" in cisafety.identify([year(0), year(1, mean=10)], BINS).warnings[0]


def test_downloads_that_overlap_count_once():
    whole = year(0)
    assert cisafety.identify([whole[:1500], whole[1000:]], BINS).rows_used == len(whole)


def zipped(parts):
    with zipfile.ZipFile(content := io.BytesIO(), "w", zipfile.ZIP_DEFLATED) as archive:
        for name, text in parts.items():
            archive.writestr(name, text)
    return named(content.getvalue(), "all.zip")


def test_an_archive_of_years_with_its_notes():
    first, second = (year(at, start=str(2020 + at)) for at in range(2))
    parts = {
        "2020.csv": first.to_csv(index=False),
        "2021.csv.gz": gzip.compress(second.to_csv(index=False).encode()),
        "moves.txt": "from;height\n2019-01-01;4\n2020-06-01;6",
        "__MACOSX/._2020.csv": "\0\1",
    }
    found = cisafety.identify(zipped(parts), BINS)
    assert found.rows_used == len(first) + len(second)
    assert "'moves.txt' held no table like" in found.warnings[0]


@pytest.mark.parametrize(
    "pack", [lambda text: zipped({"a.csv": text}), lambda text: io.BytesIO(gzip.compress(text))]
)
def test_archives_are_held_to_the_unpacked_size(pack, monkeypatch):
    monkeypatch.setattr(limits, "UNPACKED_BYTES", 10**6)
    assert "once unpacked" in problems(cisafety.identify, pack(b" " * (10**6 + 1)), BINS)[0]
    cut = io.BytesIO(pack("\n".join(series()).encode()).getvalue()[:-30])
    assert "damaged" in problems(cisafety.identify, cut, BINS)[0]


def test_a_measurement_is_never_offered_as_a_filter():
    rng = np.random.default_rng(0)
    twice = pd.concat([year(0)[:60], year(1)[:60]]).assign(pressure=rng.permutation(120))
    (problem,) = problems(cisafety.identify, twice, BINS)
    assert "filter" not in problem


def test_rows_flagged_as_not_measured_are_left_out():
    lines = series("time,wave,status", "{t},{v},") + [f"2021-04-01 0{at}:00,0,8" for at in range(9)]
    assert assert_same(file(lines), unless={"status": 8}).rows_dropped == {"'status' is '8'": 9}


def test_one_unit_after_every_number():
    assert_same(file(series(row="{t},{v} m")))


def test_a_misspelt_state_is_pointed_out():
    text = log("a,b,c", "{s},{e},{state}").getvalue().decode()
    lines = text.replace("mooring", "moorng", 1).replace("pumping", "pumping.", 1).splitlines()
    found = cisafety.identify(file(lines))
    assert found.table().at["pumping", "observed share"] == approx(0.8)
    assert "If it is 'mooring', correct it" in found.warnings[0]


@pytest.mark.parametrize(("rows", "every"), [(4, 24), (5, 100), (6, 24)])
def test_a_long_pause_after_every_few_rows_is_a_gap(rows, every):
    found = at_minutes(60 * (every * np.arange(30)[:, None] + np.arange(rows)).ravel())
    assert (found.gaps, found.hours) == (29, 30 * rows)


def test_lengths_with_no_unit_are_refused():
    [line] = problems(cisafety.identify, log("on,Duration,what", "{s},{h},{state}"))
    assert "'duration [min]'" in line


@pytest.mark.parametrize("header", ["logged at", "last modified", "time local"])
def test_a_time_that_is_not_the_end(header):
    found = cisafety.identify(log(f"time,{header},state", "{s},{e},{state}"))
    assert found.reading()[["time", "end"]].iloc[0].str[:4].tolist() == ["time", "none"]


def test_a_log_of_whole_days():
    days = [("01", "01", "idle"), ("02", "05", "busy"), ("06", "06", "idle"), ("07", "10", "busy")]
    lines = ["from,to,state", *(f"2021-01-{a},2021-01-{b},{state}" for a, b, state in days)]
    assert cisafety.identify(file(lines)).table().at["idle", "observed share"] == approx(0.2)


def test_a_value_that_an_edge_sets_apart_is_real():
    speeds = np.r_[np.zeros(100), np.random.default_rng(0).normal(1480, 9, 100).round()]
    assert cisafety.identify(file(series(values=speeds)), {"wave": [100]}).rows_used == 200
    assert cisafety.identify(file(series(values=speeds)), {"wave": [1480]}).rows_used == 100


def test_files_in_different_units_are_refused():
    files = [year(0).rename(columns={"wave": f"wave [{unit}]"}) for unit in ("m", "ft")]
    assert "convert them to one unit" in problems(cisafety.identify, files, BINS)[0]


def test_a_revised_download_counts_once():
    whole = year(0)
    revised = whole[500:].assign(wave=whole["wave"] + 0.01)
    assert cisafety.identify([whole[:1500], revised], BINS).rows_used == len(whole)


def test_joined_years_whose_header_has_a_name_in_both_cases():
    lines = series("#YY MM DD hh mm wave", "{t:%Y %m %d %H %M} {v}")
    assert_same(file([*lines[:30], lines[0], *lines[30:]]))


def test_a_date_only_on_the_first_row_of_each_day():
    header, *rows = series("date,time,wave", "{t:%Y-%m-%d},{t:%H:%M},{v}")
    assert_same(
        file([header, rows[0], *(row if ",00:00" in row else row[10:] for row in rows[1:])])
    )
