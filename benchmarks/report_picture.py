"""Redraws docs/images/report.png from a simulated night. With `--sizes`, measures the reports of large runs.

Both need Chromium on the path.
"""

import argparse
import io
import os
import shutil
import tempfile
import time
import tracemalloc
from contextlib import closing
from dataclasses import replace
from functools import cache
from pathlib import Path
from types import SimpleNamespace
from unittest.mock import patch

import numpy as np
from PIL import Image
from playwright.sync_api import Page, sync_playwright

from manyport import api
from manyport.processing.networks.grids import make_network
from manyport.processing.synthesis.result_file import uncertainty_path, write_result
from manyport.reports.run.digest import drawn_tests, make_digest
from manyport.reports.run.report import write_report
from manyport.sequences.storage.folder import RunFolder
from manyport.sequences.storage.journal import Journal
from manyport.sequences.storage.run import Run
from manyport.simulator.physics.devices import random_device

from .example_files import changed, example

PICTURE = Path(__file__).resolve().parents[1] / "docs" / "images" / "report.png"
QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
ONE_DIE = {"sites": {"dies": [{"column": 0, "row": 0}]}}


def simulated(name: str, folder: Path, plan: dict | None = None) -> Path:
    api.run(
        *example(name, folder, plan),
        folder / "run",
        simulate=True,
        lot="L2417",
        wafer="07",
        operator_name="night shift",
    )
    return folder / "run"


def draw_picture(page: Page, scratch: Path) -> None:
    page.goto(write_report(simulated("overnight", scratch / "night")).as_uri())
    page.wait_for_selector("#test-curves .scatter", state="attached")
    tests = page.locator("#tests").bounding_box()
    page.set_viewport_size({"width": 1280, "height": round(tests["y"] + tests["height"] + 8)})
    Image.open(io.BytesIO(page.screenshot())).convert("RGB").quantize(256, dither=Image.Dither.NONE).save(
        PICTURE, optimize=True
    )


def multiplied(one: Path, count: int) -> Path:
    """A copy of a run of one die, with that die's result at `count` dies, of which every 20th fails."""
    folder = RunFolder(shutil.copytree(one, one.with_name(f"{count} dies")))
    with api.open_run(one) as run:
        first, ports = next(run.sites()), run.plan.device.ports
    source, width = folder.result(first.site.stem, ports), round(count**0.5)
    with closing(Journal(folder.journal, write=True)) as journal, journal.transaction():
        for number in range(2, count + 1):
            name, spot = f"die{number}", replace(first.site.spot, die=divmod(number - 1, width))
            journal.sites.add([replace(first.site, name=name, stem=name, die=name, spot=spot)])
            journal.sites.judge(number, replace(first.judgement, verdict="pass" if number % 20 else "fail"))
            journal.sites.set_written(number, first.figures)
            result = folder.result(name, ports)
            # A file system allows only so many links to one file.
            put = os.link if number % 1000 else shutil.copyfile
            put(source, result)
            put(uncertainty_path(source), uncertainty_path(result))
            source = result
    return folder.path


def widened(folder: Path, ports: int) -> Path:
    """Put a random device in place of a run's one result."""
    plan = changed(folder / "plan.yaml", {"device.ports": ports}).read_text(encoding="utf-8")
    with closing(Journal(RunFolder(folder).journal, write=True)) as journal, journal.transaction():
        journal.state.input_texts = journal.state.input_texts | {"plan": plan}
    with api.open_run(folder) as run:
        s = random_device(run.frequency, ports)
        network, flagged = make_network(run.frequency, s), np.zeros(len(s), dtype=bool)
        result = SimpleNamespace(network=network, uncertainty=np.full(s.shape, 1e-4), flagged=flagged)
        write_result(
            result, run.result_path(next(run.sites())), overwrite=True, extra={"s": s.astype(np.complex64)}
        )
    return folder


def fill_cache(folder: Path) -> float:
    """All results are the same, so one is read. Returns the seconds that it and its smallest digest took."""
    with api.open_run(folder) as run:
        first, started = next(run.sites()), time.process_time()
        stored = run.uncertainty(first)
        network = make_network(stored.frequency, stored.extra["s"])
        reading = time.process_time() - started
        seconds = []

        @cache
        def digest(allowance: int) -> bytes:
            started = time.process_time()
            made = make_digest(network, stored, drawn_tests(run.plan), allowance)
            seconds.append(time.process_time() - started)
            return made

        with (
            patch.object(Run, "uncertainty", lambda *_: stored),
            patch("manyport.reports.run.cache.make_digest", lambda *given: digest(given[3])),
        ):
            shutil.rmtree(folder / ".report-cache", ignore_errors=True)
            write_report(folder)
    return reading + min(seconds)


def measure(page: Page, title: str, folder: Path) -> None:
    reading, started = fill_cache(folder), time.process_time()
    report = write_report(folder)
    writing, size = time.process_time() - started, report.stat().st_size / 1e6
    tracemalloc.start()
    write_report(folder)
    peak = tracemalloc.get_traced_memory()[1] / 1e6
    tracemalloc.stop()
    page.goto(report.as_uri())
    page.wait_for_selector("#magnitude .scatter", state="attached")
    print(f"| {title} | {size:.1f} MB | {reading:.2f} s | {writing:.1f} s | {peak:.0f} MB |", flush=True)


def measure_sizes(page: Page, scratch: Path) -> None:
    print("| Run | Page | Reading a result | Writing the page | Memory |\n" + "|---" * 5 + "|")
    for count in (100, 1000):
        fine = widened(simulated("manual", scratch / str(count), ONE_DIE | {"sweep.points": 1601}), 16)
        measure(page, f"{count:,} dies, 16 ports, 1,601 points", multiplied(fine, count))
    wide = widened(simulated("manual", scratch / "wide", {"sweep.points": 401}), 64)
    measure(page, "one site, 64 ports, 401 points", wide)
    coarse = widened(simulated("manual", scratch / "coarse", ONE_DIE), 16)
    measure(page, "100,000 dies, 16 ports, 201 points", multiplied(coarse, 100_000))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--sizes", action="store_true", help="takes a few minutes")
    job = measure_sizes if parser.parse_args().sizes else draw_picture
    with tempfile.TemporaryDirectory() as scratch, sync_playwright() as driver:
        browser = driver.chromium.launch(executable_path=shutil.which("chromium"), args=QUIET)
        page = browser.new_page(offline=True, viewport={"width": 1280, "height": 900})
        page.set_default_timeout(120_000)
        job(page, Path(scratch))


if __name__ == "__main__":
    main()
