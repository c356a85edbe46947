"""Probes and launches tabulated apart, and the fixture loss of each coupon."""

import csv
import json
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from manyport import api
from manyport.cli.loss import app
from manyport.processing import InputError, LossTable, TableEntry, analyze_coupons, read_table, write_network
from manyport.processing.loss.csv_file import write_loss_csv
from manyport.processing.loss.table_file import write_table
from manyport.simulator.physics import circuit
from manyport.simulator.physics.coupons import coupon_launch, coupon_probe
from support.deembedding_circuits import INCH, noisy

F = np.linspace(0.1e9, 10e9, 100)
LOSS = 0.3 * np.sqrt(F / 1e9)
OLD = coupon_probe(F)
# It is mismatched at one end only, so that a part in the wrong order or direction shows.
NEW = circuit.cascade(coupon_probe(F, loss=0.7, z0=58), circuit.series(4 + circuit.jw(F) * 0.2e-9))
PAD = circuit.shunt(circuit.jw(F) * 80e-15)
VIA = coupon_launch(F)


def coupon(inches, *parts, z0=46.0):
    line = circuit.line(z0, (LOSS * circuit.NEPERS_PER_DB + circuit.jw(F) * 165e-12) * inches)
    return noisy(F, circuit.attach_all(line, circuit.cascade(*parts)))


def entry(name, s, part, **variables):
    return TableEntry.from_fixture(noisy(F, s), name, variables, part=part)


TABLE = LossTable(
    (
        entry("old", OLD, "probe"),
        entry("new", NEW, "probe"),
        entry("pad", PAD, "launch"),
        *(entry("via", coupon_launch(F, via_length=mm * 1e-3), "launch", length=mm) for mm in (1, 1.5, 2)),
        entry("a+b", OLD, "whole"),
    )
)


def looked_up(probe, table=TABLE, **variables):
    return table.lookup(probe, variables, F, differential=False)


def test_the_cascade_is_that_of_scikit_rf():
    skewed = PAD * [[1, 0.8], [1, 1]]
    table = TABLE.with_entry(entry("skewed", skewed, "launch"))
    found = looked_up("new + skewed + via", table, length=1.5)
    assert np.abs(found.values - circuit.cascade(NEW, skewed, VIA)).max() < 1e-9
    assert (found.part, found.probe) == ("whole", "new+skewed+via")


@pytest.mark.parametrize(("name", "probe"), [("old", OLD), ("new", NEW)])
def test_either_probe_is_served_by_the_same_interpolated_vias(name, probe):
    board = {2 * INCH: coupon(2, probe, PAD, coupon_launch(F, via_length=1.2e-3))}
    analysis = analyze_coupons(board, table=TABLE, probe=f"{name}+pad+via", variables={"length": 1.2})
    assert analysis.loss_db_per_inch == pytest.approx(LOSS, rel=0.005)


def test_one_simulated_part_marks_the_result():
    table = TABLE.with_entry(replace(entry("model", PAD, "launch"), simulated=True))
    assert looked_up("old+model", table).simulated and not looked_up("old+pad", table).simulated


def test_a_whole_fixture_may_have_a_plus_in_its_name():
    assert np.allclose(looked_up("a+b").values, OLD)


@pytest.mark.parametrize(
    ("probe", "variables", "message"),
    [
        ("new", {}, "not a whole fixture.*launches: 'pad', 'via'"),
        ("pad", {}, "not a whole fixture"),
        ("pad+new", {}, "not a whole fixture"),
        ("old+new+pad", {}, "not a whole fixture"),
        ("new+pad+pad", {}, "named twice"),
        ("sma+pad", {}, "holds a probe and its launch already"),
        ("new+vai", {}, "no probe type 'vai'"),
        ("new+via", {}, "go by length; given: none"),
        ("new+via", {"length": 3}, "launch 'via': length=3 is outside"),
        ("new+pad", {"length": 1}, "no part of 'new\\+pad' goes by length"),
    ],
)
def test_a_cascade_that_would_be_wrong_is_refused(probe, variables, message):
    with pytest.raises(InputError, match=message):
        looked_up(probe, TABLE.with_entry(entry("sma", OLD, "whole")), **variables)


def test_a_name_belongs_to_one_part():
    with pytest.raises(InputError, match="another name"):
        TABLE.with_entry(entry("old", PAD, "launch"), replace_existing=True)
    with pytest.raises(InputError, match="cannot be named"):
        entry("pad+via", PAD, "launch")


def test_a_launch_as_a_loss_curve_adds_to_the_probes_loss():
    half, whole = (circuit.matched(np.full(len(F), 10 ** (-db / 20))) for db in (0.2, 0.5))
    table = LossTable((entry("old", half, "probe"), entry("new", whole, "probe")))
    coupons = {n * INCH: coupon(n, half, half, z0=50.0) for n in (2, 8)}
    launch = table.launch_of(TableEntry.from_coupons(coupons, "via", {}, kind="loss"), "old")
    assert looked_up("new+via", table.with_entry(launch)).loss_db == pytest.approx(2 * (0.5 + 0.2))
    with pytest.raises(InputError, match=r"gain of 0\.20 dB"):
        table.launch_of(TableEntry.from_coupons(coupons, "via", {}), "new")
    with pytest.raises(InputError, match="name no other launch"):
        looked_up("new+pad+via", table.with_entry(launch).with_entry(entry("pad", PAD, "launch")))


def test_vias_measured_with_one_probe_serve_another(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    files = {"old": noisy(F, OLD), "new": noisy(F, NEW), "board_3in": coupon(3, NEW, VIA)}
    for name, network in (files | {f"c_{n}in": coupon(n, OLD, VIA) for n in (2, 8)}).items():
        write_network(network, f"{name}.s2p")
    for line in (
        "add --fixture old.s2p --part probe --name old",
        "add c_2in.s2p c_8in.s2p --part launch --name via --measured-with old",
        "add --fixture new.s2p --part probe --probe new",
    ):
        CliRunner().invoke(app, [*line.split(), "--table", "t.json"], catch_exceptions=False)
    result = api.coupon_loss(["board_3in.s2p"], table="t.json", probe="new+via")
    assert result.analysis.loss_db_per_inch == pytest.approx(LOSS, rel=1e-5)
    for options, message in (({"part": "launch"}, "measured with"), ({"part": "probe"}, "fixture file")):
        with pytest.raises(InputError, match=message):
            api.extend_loss_table("t.json", "x", {}, files=["c_2in.s2p", "c_8in.s2p"], **options)


def test_only_a_table_with_parts_needs_format_2(tmp_path):
    for version, table in ((1, LossTable(TABLE.entries[-1:])), (2, TABLE)):
        write_table(table, path := tmp_path / f"{version}.json")
        stored = json.loads(path.read_text(encoding="utf-8"))
        assert stored["format_version"] == version and "part" not in stored["entries"][-1]
        assert [each.part for each in read_table(path).entries] == [each.part for each in table.entries]


def test_a_poor_contact_shows_in_that_coupons_fixture_loss(tmp_path):
    ends = {2: 0.4, 4: 0.4, 6: 0.55, 8: 0.4, 10: 0.4}
    coupons = {
        n * INCH: coupon(n, circuit.matched(np.full(len(F), 10 ** (-db / 20))), z0=50.0)
        for n, db in ends.items()
    }
    analysis = analyze_coupons(coupons)
    write_loss_csv(analysis, tmp_path / "loss.csv")
    row = next(csv.DictReader((tmp_path / "loss.csv").read_text(encoding="utf-8-sig").splitlines()))
    for inches, db in ends.items():
        assert analysis.fixture_losses()[f"{inches} in coupon"] == pytest.approx(2 * db)
        assert float(row[f"fixture_loss_{inches}in_db"]) == pytest.approx(2 * db)


def test_format_2_stays_readable():
    table = read_table(Path(__file__).with_name("table_format_2.json"))
    found = table.lookup("gssg+via", {"stub": 3e-4}, [1e9, 2e9], differential=False)
    assert found.loss_db == pytest.approx(np.array([0.1, 0.2]) - 40 * np.log10(0.9))
