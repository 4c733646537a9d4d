"""Reports out, and records in."""

import io
from functools import partial

import numpy as np
import pandas as pd

import cisafety
from cisafety.report.report import FORMATS
from tests.benchmark.timing import medians, show


def reports():
    for name in ("oil_piping", "baltic_threshold"):
        seconds = medians(
            *(
                (
                    partial(cisafety.sample, name),
                    lambda study, format=format: cisafety.Report(study).to_bytes(format),
                )
                for format in FORMATS
            ),
            rounds=3,
        )
        figures = ", ".join(
            f"{format} {taken:.1f} s" for format, taken in zip(FORMATS, seconds, strict=True)
        )
        show(f"Reports on {name}", figures, name != "oil_piping" or max(seconds) < 5)


def records():
    rng, times = np.random.default_rng(0), pd.date_range("1990-01-01", "2020-01-01", freq="h")
    wind = pd.Series(rng.weibull(2, len(times)) * 8).ewm(span=6).mean()
    frame = pd.DataFrame({"time": times, "wind": wind.round(1), "wave": (wind**2 / 40).round(2)})
    fresh, bins = (
        partial(io.BytesIO, frame.to_csv(index=False).encode()),
        {"wave": [1, 2], "wind": [8]},
    )
    ours, bare = medians(
        (fresh, lambda file: cisafety.identify(file, bins).table()),
        (fresh, partial(pd.read_csv, parse_dates=["time"])),
    )
    show(
        f"Identifying from {len(frame):,} hourly rows",
        f"{ours:7.2f} s: {ours / bare:.1f}× pandas.read_csv with its dates (target 10)",
        ours <= 10 * bare,
    )
