"""`tests.csv`, STDF and the lot's labels. STDF is read by the independent Semi-ATE-STDF library."""

import csv
import shutil
from collections import defaultdict
from contextlib import closing
from dataclasses import replace

import numpy as np
import pytest
from Semi_ATE.STDF import records_from_file

from benchmarks.example_files import changed
from manyport import api
from manyport.processing import read_network
from manyport.reports.stdf import stdf_records
from manyport.sequences.planning.sites import Site
from manyport.sequences.planning.steps import Spot
from manyport.sequences.storage.journal import Journal
from manyport.sequences.storage.lot import Lot
from manyport.sequences.storage.recorded_test import RecordedTest
from manyport.sequences.storage.records import Judgement, SiteRecord, Status
from manyport.sequences.storage.tables import write_tables
from support.bench_runs import manyport
from support.card_case import small_card
from support.limit_tests import plan_with

LIMITS = [
    {"name": "loss", "parameter": "SDD21", "start": "2 GHz", "stop": "10 GHz", "min": ["-20 dB", "-30 dB"]},
    {"name": "balance", "parameter": "S31/S42", "quantity": "phase", "min": "-170 deg", "max": "170 deg"},
    {"name": "=match", "parameter": "reflections", "quantity": "vswr", "max": 50},
    {"name": "through", "parameter": "S31", "start": "2 GHz", "stop": "10 GHz", "min": ["-20 dB", "-30 dB"]},
]
LOSS = RecordedTest("S21", -1.5, "dB", "pass", low=-3.0, uncertainty=0.01, frequency=1e9)
CURRENT = RecordedTest("supply", 0.012, "A", "pass", high=0.02, quantity="current")


def read_stdf(path):
    found = defaultdict(list)
    for record in records_from_file(str(path)):
        found[record.id].append({name: record.get_value(name) for name in record.fields})
    return found


def rows(path):
    return list(csv.DictReader(path.read_text(encoding="utf-8-sig").splitlines()))


def bits(flags):
    """The library gives a byte of flags as its binary digits."""
    return int("".join(flags), 2)


def site(column, subsite, verdict=None, number=1, test=LOSS, **figures):
    place = Site(f"d{column}_{subsite}", "", f"d{column}", Spot(die=(column, -2)), subsite)
    if verdict is None:
        return SiteRecord(0, place)
    judgement = Judgement(verdict, number, "why" * (verdict != "pass"), [], 1, 1, 1.7e9 + 60, (CURRENT,))
    return SiteRecord(0, place, 0, judgement, {"tests": [test.as_json()], **figures})


SITES = [
    *(site(0, "a", "pass"), site(0, "b", "pass")),
    *(site(1, "a", "pass"), site(1, "b", "fail", 7, replace(LOSS, value=-4.0, verdict="fail"))),
    *(site(2, "a", "contact", 4), site(2, "b", "doubtful", 6, doubts=["the kit is wrong"])),
    *(site(3, "a", "pass"), site(3, "b"), site(4, "a"), site(4, "b")),
]


def test_stdf_has_a_part_for_each_die_and_no_doubtful_or_unfinished_die_is_good(tmp_path):
    status = Status(
        "failed", "", "", False, 0, 0, 0, 7, 10, {}, 0, 1.7e9, None, ("hm",), (), "L1", "07", "Jü"
    )
    plan = plan_with({"parameter": "S21", "min": -3})
    (tmp_path / "w.stdf").write_bytes(b"".join(stdf_records(plan, status, SITES, bench="b", analyzer="PNA")))
    file = read_stdf(tmp_path / "w.stdf")
    (mir,), (wrr,) = file["MIR"], file["WRR"]
    assert [mir[key] for key in ("LOT_ID", "OPER_NAM", "TSTR_TYP", "MODE_COD")] == [
        "L1",
        r"J\xfc",
        "PNA",
        "P",
    ]
    assert [wrr[key] for key in ("WAFER_ID", "PART_CNT", "GOOD_CNT", "ABRT_CNT")] == ["07", 4, 1, 1]
    assert "7 of 10" in wrr["EXC_DESC"] and file["DTR"][0]["TEXT_DAT"] == "Doubt: hm"
    parts = [
        (p["X_COORD"], p["Y_COORD"], p["HARD_BIN"], p["NUM_TEST"], bits(p["PART_FLG"])) for p in file["PRR"]
    ]
    assert parts == [(0, -2, 1, 4, 0), (1, -2, 7, 4, 8), (2, -2, 4, 4, 8), (3, -2, 6, 2, 12)]
    tests = [(t["TEST_NUM"], t["TEST_TXT"], t["UNITS"], bits(t["OPT_FLAG"]) >> 6) for t in file["PTR"][:3]]
    assert tests == [(1, "a: S21", "dB", 2), (2, "a: supply", "A", 1), (100_001, "b: S21", "dB", 2)]
    assert [bits(t["TEST_FLG"]) for t in file["PTR"][4:12]] == [0, 0, 0x80, 0, 0x44, 0x44, 0x44, 0x44]
    assert (file["PTR"][6]["RESULT"], file["PTR"][6]["LO_LIMIT"]) == (-4, -3)
    bins = [(b["SBIN_NUM"], b["SBIN_CNT"], b["SBIN_PF"]) for b in file["SBR"]]
    assert bins == [(1, 1, "P"), (4, 1, "F"), (6, 1, "F"), (7, 1, "F")] and len(file["HBR"]) == 4
    synopsis = file["TSR"][2]
    assert [synopsis[key] for key in ("EXEC_CNT", "FAIL_CNT", "TEST_MIN", "TEST_MAX")] == [3, 1, -4, -1.5]


def test_tests_csv_holds_other_readings_and_passes_nothing_in_doubt(tmp_path):
    write_tables(tmp_path, SITES, ports=2, simulated=False, lot=Lot("=1+1", "07"))
    table = rows(tmp_path / "tests.csv")
    wanted = {"test": "supply", "value": "0.012", "unit": "A", "margin": "0.008", "lot": "'=1+1"}
    assert wanted.items() <= table[1].items()
    assert [row["verdict"] for row in table[6:12]] == ["fail", "pass", *["doubtful"] * 4]
    assert table[10]["remark"] == "the kit is wrong"


@pytest.mark.parametrize("wafer", ["", "7\nVerdict: pass", "7" * 61])
def test_a_label_that_is_empty_or_not_one_line_is_refused(wafer, tmp_path):
    with pytest.raises(api.InputError, match="wafer: "):
        api.run("plan.yaml", "bench.yaml", tmp_path / "run", wafer=wafer)


@pytest.fixture(scope="module")
def wafer(cases, tmp_path_factory):
    folder = tmp_path_factory.mktemp("lot")
    plan, bench = small_card(cases, folder, {"limits": LIMITS, "device.pairs": {1: [1, 2], 2: [3, 4]}})
    labels = ("--lot", "A/12", "--wafer", "07", "--operator", "R. Diaz")
    done = manyport("run", plan, "--bench", bench, "--simulate", *labels, cwd=folder)
    assert done.returncode == 0 and "Wafer: 07" in done.stdout, done.stderr
    return folder / "A_12_07"


@pytest.mark.slow
def test_every_output_names_the_lot_and_says_that_it_is_simulated(wafer, tmp_path):
    (processed,) = api.process(wafer, out=tmp_path)
    for folder in (wafer, processed.folder):
        for row in (*rows(folder / "summary.csv"), *rows(folder / "tests.csv")):
            assert [row[key] for key in ("lot", "wafer", "operator", "simulated")] == [
                "A/12",
                "07",
                "R. Diaz",
                "yes",
            ]
    raw = api.export_raw(wafer, tmp_path / "raw", site="c-2r1")[0]
    for path in (raw, *wafer.glob("results/*.s4p"), *processed.folder.glob("results/*.s4p")):
        assert "Lot: A/12" in path.read_text() and "Operator: R. Diaz" in path.read_text()
    assert "R. Diaz" in (wafer / "report.html").read_text(encoding="utf-8")

    file = read_stdf(api.export_stdf(wafer, tmp_path / "w.stdf"))
    assert (file["MIR"][0]["LOT_ID"], file["MIR"][0]["TSTR_TYP"]) == ("A/12", "SIMULATED")
    assert all("SIMULATED" in part["PART_TXT"] for part in file["PRR"]) and file["PCR"][0]["GOOD_CNT"] == 2
    values = [float(row["value"]) for row in rows(wafer / "tests.csv")]
    assert [test["RESULT"] for test in file["PTR"]] == pytest.approx(values, rel=1e-6) and len(values) == 14
    with pytest.raises(api.InputError, match="never overwritten"):
        api.export_stdf(wafer, tmp_path / "w.stdf")


@pytest.mark.slow
def test_the_values_are_those_that_scikit_rf_reads_from_the_result(wafer):
    network, table = read_network(wafer / "results" / "c-2r1.s4p"), rows(wafer / "tests.csv")
    assert table[3]["test"] == "'=match S22"
    assert float(table[3]["value"]) == pytest.approx(network.s_vswr[:, 1, 1].max(), rel=1e-7)
    assert all(0 < float(row["uncertainty"]) < 1 for row in table)
    network.se2gmm(p=2)
    point = np.abs(network.f - float(table[0]["frequency_hz"])).argmin()
    assert float(table[0]["value"]) == pytest.approx(network.s_db[point, 1, 0], abs=1e-7)


@pytest.mark.slow
def test_a_stored_limit_that_was_only_partly_swept_gives_no_pass_on_processing_or_resuming(wafer, tmp_path):
    folder = shutil.copytree(wafer, tmp_path / "run")
    changed(folder / "plan.yaml", {"limits": [{"parameter": "S31", "stop": "99 GHz", "min": "-40 dB"}]})
    with closing(Journal(folder / "journal.sqlite", write=True)) as journal:
        texts = journal.state.input_texts | {"plan": (folder / "plan.yaml").read_text()}
        journal.state.input_texts, journal.state.progress = texts, "interrupted"
    assert api.process(folder)[0].verdicts == {"doubtful": 2}
    status = api.resume(folder)
    assert (status.state, status.verdicts) == ("complete", {"doubtful": 2})
    assert "was not swept from" in status.doubts[0]
    assert {row["verdict"] for row in rows(folder / "tests.csv")} == {"doubtful"}


@pytest.mark.slow
def test_results_that_were_stored_without_test_values_get_them_from_their_files(wafer, tmp_path):
    folder = shutil.copytree(wafer, tmp_path / "run")
    with closing(Journal(folder / "journal.sqlite", write=True)) as journal:
        journal.rows("UPDATE sites SET figures = json_remove(figures, '$.tests')")
    api.report(folder)
    found, stored = (rows(each / "tests.csv") for each in (folder, wafer))
    assert [float(row["value"]) for row in found] == pytest.approx([float(row["value"]) for row in stored])
    assert {row["uncertainty"] for row in found} == {""}
