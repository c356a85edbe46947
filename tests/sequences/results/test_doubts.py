"""A warning about a calibration or an extraction travels with the results."""

import csv
from dataclasses import replace

import pytest

from benchmarks.example_files import changed, errors
from manyport import api
from manyport.cli.status_output import ending_lines
from manyport.processing.calibration import load_calibration
from manyport.processing.common.doubts import DataWarning
from support.bench_runs import live
from support.card_case import small_card

pytestmark = pytest.mark.slow
SIGN = "its sign is"


def rows(folder):
    with (folder / "summary.csv").open(encoding="utf-8-sig", newline="") as file:
        return list(csv.DictReader(file))


def headers(folder):
    return [file.read_text(encoding="utf-8").partition("\n#")[0] for file in folder.glob("results/*.s4p")]


@pytest.fixture(scope="module")
def mistyped(cases, tmp_path_factory):
    """The thru of 12 ps typed as 45 ps and swept from 10 GHz. The run is stopped once and resumed."""
    folder = tmp_path_factory.mktemp("mistyped")
    with live(small_card(cases, folder, {"sweep.start": "10 GHz", "contact.max_failed_in_a_row": 1})) as run:
        changed(run.bench, {"kit.thrus.0.delay": "45 ps"})
        run.stop_at("site ")
        return run.out, run.resume()


def test_a_thru_of_doubtful_sign_is_in_every_output(mistyped):
    folder, status = mistyped
    assert min(error.max() for error in errors(folder).values()) > 1
    assert (status.state, status.verdicts) == ("complete", {"doubtful": 2})
    assert SIGN in status.doubts[0] and not status.notes
    assert api.status(folder).doubts == status.doubts
    assert f"Doubt: {status.doubts[0]}" in ending_lines(status, folder)
    assert [f"Doubt: {status.doubts[0]}" in header for header in headers(folder)] == [True, True]
    assert all(SIGN in row["doubts"] and SIGN in row["reason"] and row["bin"] == "6" for row in rows(folder))
    layers = [file.read_text(encoding="utf-8") for file in folder.glob("deembedding/*.s1p")]
    assert layers and all(f"Doubt: {status.doubts[0]}" in text for text in layers)
    attention = (folder / "report.html").read_text(encoding="utf-8").partition('id="attention"')[2]
    assert SIGN in attention.partition("</li>")[0]


def test_a_file_of_a_doubtful_run_lets_no_site_of_another_pass(mistyped, cases, tmp_path):
    folder, status = mistyped
    lent = min(folder.glob("deembedding/termination*.s1p"))
    plan = {"sweep.start": "10 GHz", "synthesis": {"terminations": {"file": str(lent)}}}
    with pytest.warns(DataWarning, match=SIGN):
        other = api.run(*small_card(cases, tmp_path, plan, dies=1), tmp_path / "run", simulate=True)
    assert other.verdicts == {"doubtful": 1}
    assert any(doubt.endswith(f"{lent.name}: {status.doubts[0]}") for doubt in other.doubts)


def test_processing_keeps_the_doubt_until_the_calibration_is_replaced(mistyped, tmp_path):
    folder, status = mistyped
    (same,) = api.process(folder)
    assert (same.verdicts, same.doubts) == ({"doubtful": 2}, status.doubts)
    assert all(SIGN in text for text in [*headers(same.folder), *(r["doubts"] for r in rows(same.folder))])

    old = load_calibration(folder / "calibration.npz")
    replace(old, warnings=(), conditions=old.conditions | {"time": 0}).save(tmp_path / "old.npz")
    (other,) = api.process(folder, calibration=tmp_path / "old.npz")
    assert (other.verdicts, other.doubts) == ({"pass": 2}, ())
    assert all("hours old" in row["notes"] and not row["doubts"] for row in rows(other.folder))
    assert all("Note: " in header and "Doubt" not in header for header in headers(other.folder))
