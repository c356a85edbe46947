from concurrent.futures import ThreadPoolExecutor
from itertools import product
from pathlib import Path

import numpy as np
import pytest
from scipy.interpolate import LinearNDInterpolator, RegularGridInterpolator

from manyport.processing.common.errors import InputError
from manyport.processing.loss.analysis import analyze_coupons
from manyport.processing.loss.table import LossTable, TableEntry
from manyport.processing.loss.table_file import add_to_table, read_table, write_table
from manyport.processing.networks.physicality import passivity
from manyport.simulator.physics import circuit
from manyport.simulator.physics.coupons import coupon_fixture, coupon_loss
from support.deembedding_circuits import INCH, PAIRS, SWEEP, coupons, noisy

FORMAT_1 = Path(__file__).with_name("table_format_1.json")
F = np.array([1e9, 2e9])


def flat(loss, frequency=F, **variables):
    return TableEntry("p", variables, "loss", frequency, np.full(len(frequency), float(loss)))


def loss_at(entries, frequency=F, **variables):
    return LossTable(tuple(entries)).lookup("p", variables, frequency, differential=False).loss_db[0]


def fixtures_at(two_ports, frequency, x, held=SWEEP):
    entries = tuple(TableEntry.from_fixture(noisy(held, s), "p", {"x": n}) for n, s in enumerate(two_ports))
    return LossTable(entries).lookup("p", {"x": x}, frequency, differential=False).values


def test_a_grid_is_multilinear():
    axes, values = ([3, 3.5, 4.5], [1e-4, 2e-4, 9e-4]), np.random.default_rng(0).random((3, 3))
    entries = [flat(values[i, j], a=axes[0][i], b=axes[1][j]) for i, j in product(range(3), repeat=2)]
    for a, b in [(3.2, 1.5e-4), (4.4, 3e-4), (3.5, 8e-4), (4.5, 9e-4)]:
        assert loss_at(entries, b=b, a=a) == pytest.approx(RegularGridInterpolator(axes, values)((a, b)))


def test_scattered_entries_follow_their_triangulation():
    rng = np.random.default_rng(1)
    points, values = rng.random((25, 3)) * [4, 0.02, 1e-3], rng.random(25)
    entries = [flat(value, a=a, b=b, c=c) for (a, b, c), value in zip(points, values, strict=True)]
    peer, refused = LinearNDInterpolator(points, values, rescale=True), 0
    for a, b, c in rng.random((30, 3)) * [4, 0.02, 1e-3]:
        if np.isnan(expected := peer(a, b, c)):
            refused += 1
            with pytest.raises(InputError, match="never extrapolated"):
                loss_at(entries, a=a, b=b, c=c)
        else:
            assert loss_at(entries, a=a, b=b, c=c) == pytest.approx(expected)
    assert 5 < refused < 25


def test_entries_on_a_line_serve_only_that_line():
    entries = [flat(1, via=1e-3, stub=2e-3, dk=4), flat(2, via=2e-3, stub=1e-3, dk=4)]
    assert loss_at(entries, via=1.25e-3, stub=1.75e-3, dk=4) == pytest.approx(1.25)
    for variables, message in [
        ({"via": 1.2e-3, "stub": 1.2e-3, "dk": 4}, "no entries surround"),
        ({"via": 1.5e-3, "stub": 1.5e-3, "dk": 4.01}, "dk=4.01 is outside its range, 4 to 4"),
        ({"via": 1.5e-3, "stub": 1.5e-3}, "go by dk, stub, via; given: stub, via"),
        ({"via": np.nan}, "finite"),
    ]:
        with pytest.raises(InputError, match=message):
            loss_at(entries, **variables)


def test_only_entries_that_cover_the_sweep_count():
    wide = np.array([1e9, 9e9])
    entries = [flat(1, wide, x=0), flat(7, x=1), flat(3, wide, x=2)]
    assert (loss_at(entries, x=1), loss_at(entries, wide, x=1)) == pytest.approx((7, 2))
    for outside in (0.9e9, 9.1e9):
        with pytest.raises(InputError, match="cover 1 GHz to 9 GHz"):
            loss_at(entries, [outside], x=0)


def test_interpolation_respects_phase():
    """The entries end up two turns apart, and are stored with a third of a turn between points."""
    held = np.linspace(2e9, 20e9, 19)

    def delayed(f, delay):
        return circuit.cascade(
            circuit.matched(np.exp(-2j * np.pi * f * delay / 2)), circuit.series(9 + 0 * f)
        )

    f = np.linspace(2e9, 20e9, 77)
    found = fixtures_at([delayed(held, 100e-12), delayed(held, 300e-12)], f, 0.25, held)
    assert np.abs(found - delayed(f, 150e-12)).max() < 1e-9


def test_lossless_entries_give_a_lossless_fixture():
    s = fixtures_at([circuit.shunt(circuit.jw(SWEEP) * c) for c in (20e-15, 200e-15)], SWEEP, 0.5)
    assert (np.abs(s) ** 2).sum(axis=1) == pytest.approx(1, abs=1e-9)
    assert passivity(s).max() < 1.02


@pytest.mark.parametrize(("kind", "tolerance"), [("thru", 1e-6), ("loss", 0.04)])
def test_an_entry_from_coupons_serves_another_board(kind, tolerance):
    entry = TableEntry.from_coupons(coupons(2, 4, 8, 11), "p", {}, pairs=PAIRS, kind=kind)
    analysis = analyze_coupons(coupons(3), pairs=PAIRS, table=LossTable((entry,)))
    assert analysis.table[3 * INCH] == pytest.approx(coupon_loss(SWEEP), rel=tolerance)


def test_kinds_of_entry_can_be_mixed():
    fixture = noisy(SWEEP, coupon_fixture(SWEEP, via_length=1.2e-3))
    both_lines = noisy(SWEEP, np.einsum("fij,ab->faibj", fixture.s, np.eye(2)).reshape(-1, 4, 4))
    for kind, tolerance in (("thru", 0.01), ("loss", 0.05)):
        entries = (
            TableEntry.from_fixture(both_lines, "p", {"via": 1.2e-3}, pairs=PAIRS),
            TableEntry.from_coupons(
                coupons(2, 8, via_length=2e-3), "p", {"via": 2e-3}, pairs=PAIRS, kind=kind
            ),
        )
        analysis = analyze_coupons(
            coupons(2), pairs=PAIRS, table=LossTable(entries), variables={"via": "1.5mm"}
        )
        assert analysis.entry.kind == kind
        assert analysis.loss_db_per_inch == pytest.approx(coupon_loss(SWEEP), rel=tolerance)


@pytest.mark.parametrize("points", [15, 25, 40])
def test_a_sweep_too_coarse_for_the_phase_gives_no_thru(points):
    with pytest.raises(InputError, match="too few points"):
        TableEntry.from_coupons(coupons(2, 11, f=np.linspace(0.1e9, 20e9, points)), "p", {}, pairs=PAIRS)


def test_format_1_stays_readable(tmp_path):
    write_table(read_table(FORMAT_1), tmp_path / "copy.json")
    for table in (read_table(FORMAT_1), read_table(tmp_path / "copy.json")):
        between = table.lookup("gssg", {"stub_length": 2e-4}, [2e9], differential=True)
        assert between.loss_db == pytest.approx([0.45])
        assert between.simulated
        assert not table.lookup("gssg", {"stub_length": 1e-4}, [2e9], differential=True).simulated
        assert table.entries[2].values.tolist() == [[[0.1, -0.8j], [-0.9j, 0.2j]]]
        assert len(table.retired) == 1


def test_the_probe_and_the_mode_must_match():
    for probe, message in [
        (None, "name the probe"),
        ("x", "no probe type 'x'"),
        ("gssg", "are differential"),
    ]:
        with pytest.raises(InputError, match=message):
            read_table(FORMAT_1).lookup(probe, {}, [1e9], differential=False)


def test_no_entry_is_lost_or_replaced_unasked(tmp_path):
    path = tmp_path / "table.json"
    with ThreadPoolExecutor(4) as pool:
        list(pool.map(lambda n: add_to_table(path, flat(n, x=n * 0.1)), range(8)))
    before = path.read_bytes()
    with pytest.raises(InputError, match="already has an entry"):
        add_to_table(path, flat(9, x=0.3))
    assert path.read_bytes() == before
    add_to_table(path, flat(9, x=0.3), replace_existing=True)
    table = read_table(path)
    assert sorted(entry.values[0] for entry in table.entries) == [0, 1, 2, 4, 5, 6, 7, 9]
    assert [entry.values[0] for entry in table.retired] == [3]


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('"format_version": 1', '"format_version": 3', "newer manyport"),
        ("manyport loss table", "other", "not a manyport loss table"),
        ("\n]}", "", "line 9: this is not a whole JSON"),
        ("[0.2,0.4]", "[0.2,NaN]", "entries, item 1, values, item 2"),
        ("[0.2,0.4]", "[0.2]", "entries, item 1: an entry needs finite values"),
        ("[1e9,3e9]", "[3e9,1e9]", "ascend"),
        ("0.0005", "0.0001", "two entries"),
        ('"note":"one end"', '"notes":""', "entries, item 3, notes"),
        ('"note":"one end"', '"probe":""', "'probe' stands twice"),
        ('"one end"', "[" * 100_000, "not a manyport loss table"),
    ],
    ids=lambda text: text[:20],
)
def test_a_damaged_table_is_named_and_left_alone(tmp_path, old, new, message):
    path, text = tmp_path / "table.json", FORMAT_1.read_text().replace(old, new)
    path.write_text(text)
    with pytest.raises(InputError, match=f"table.json.*{message}"):
        add_to_table(path, flat(1))
    assert path.read_text() == text
