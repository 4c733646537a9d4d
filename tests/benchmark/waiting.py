"""What a person waits for, by the wall clock: a command to start, and the app to answer."""

import compileall
import statistics
import subprocess
import sys
import tempfile
import time

from playwright.sync_api import expect, sync_playwright

from cisafety.workbook.samples import SAMPLES
from tests.benchmark.timing import show
from tests.support import ROOT
from tests.support.browser import IDLE, PAGES, Visitor, launched, running_app

_WATCH = """text => {
  window.watcher?.disconnect();
  const times = window.times = {};
  const main = document.querySelector('[data-testid="stMain"]');
  document.addEventListener("keydown", () => times.start = performance.now(), {once: true});
  window.watcher = new MutationObserver(() => {
    times.last = performance.now();
    if (!times.table && main.querySelector(".cis-table").textContent.includes(text))
      times.table = times.last;
  });
  window.watcher.observe(main, {subtree: true, childList: true, characterData: true});
}"""


def start_up():
    compileall.compile_dir(ROOT / "cisafety", quiet=1)  # as installing does
    commands = ["-m", "cisafety", "compare", "oil_terminal"], ["-c", "import pandas, scipy.special"]
    seconds = [], []
    for _ in range(11):
        for words, taken in zip(commands, seconds, strict=True):
            start = time.perf_counter()
            subprocess.run([sys.executable, *words], check=True, capture_output=True)
            taken.append(time.perf_counter() - start)
    ours, bare = map(statistics.median, seconds)
    figures = f"{ours:7.2f} s: {ours / bare:.2f}× importing pandas and scipy.special (target 1.3)"
    show("cisafety compare oil_terminal", figures, ours <= 1.3 * bare)


def rerun():
    """From Enter in the box for δ to the new Table 1, and to the page's last change."""
    with (
        tempfile.TemporaryDirectory() as folder,
        running_app(folder) as url,
        sync_playwright() as driver,
    ):
        browser = launched(driver)
        page = browser.new_page(viewport={"width": 1366, "height": 768})
        Visitor(page, url).open()
        page.wait_for_timeout(2000)
        runs = []
        for risk in (f"0.{digits}" for digits in range(11, 40, 2)):
            box = page.get_by_role("textbox", name="Permitted risk").first
            box.fill(risk)
            page.evaluate(_WATCH, f"δ = {risk}")
            page.keyboard.press("Enter")
            time.sleep(2)
            runs.append(page.evaluate("window.times"))
    for what, moment, target in (
        ("the new table", "table", 0.4),
        ("the settled page", "last", 0.9),
    ):
        seconds = statistics.median(run[moment] - run["start"] for run in runs) / 1000
        show(
            f"Changing δ in the app, to {what}",
            f"{seconds:7.2f} s (target {target})",
            seconds <= target,
        )


def pages():
    """From the click on a page's name until it has settled, for a visitor who has only a sample."""
    seconds = {}
    with (
        tempfile.TemporaryDirectory() as folder,
        running_app(folder) as url,
        sync_playwright() as driver,
    ):
        page = launched(driver).new_page(viewport={"width": 1366, "height": 768})
        visitor = Visitor(page, url)
        visitor.open("intervals")  # a server imports its slowest libraries only once
        for sample in SAMPLES:
            start = time.perf_counter()
            page.goto(f"{url}/?sample={sample}")
            page.wait_for_selector(".cis-headline")
            seconds[sample, "Results"] = time.perf_counter() - start
            visitor.settle()
            for name in [name for name in PAGES if name != "Results"]:
                before, start = page.inner_text("h1.cis"), time.perf_counter()
                page.get_by_test_id("stSidebarNav").get_by_text(name, exact=True).click()
                expect(page.locator("h1.cis")).not_to_have_text(before)
                page.wait_for_selector(IDLE)
                seconds[sample, name] = time.perf_counter() - start
    for name in PAGES:
        slowest, sample = max((seconds[sample, name], sample) for sample in SAMPLES)
        show(
            f"The page {name}, at its slowest",
            f"{slowest:7.2f} s, on {sample} (target 5)",
            slowest <= 5,
        )
