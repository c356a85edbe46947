import pickle
from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest

from manyport.processing.calibration import calibrate, load_calibration
from manyport.processing.common.errors import InputError
from support.calibration_bench import Bench, line

F = np.array([1e9, 2e9, 3e9])
FORMAT_1 = Path(__file__).with_name("format_1.npz")
BENCH = Bench(F, {1: 1, "1": 2, "3:added": 3})


def example(method="solt"):
    thrus = BENCH.thrus([(1, "3:added"), ("3:added", "1"), (1, "1")], line(F, 1e-12))
    calibration = calibrate(
        BENCH.reflects(), thrus, method=method, thru=3e-12, switch_terms=BENCH.switch_terms
    )
    return replace(
        calibration,
        simulated=True,
        warnings=("a doubt",),
        conditions={"operator": "µ <b>", "power": np.float32(-10)},
        terminations={np.int64(2): np.array([0.5j, 0.25, -1])},
        checks={"1": np.full(3, 0.1j), 1: np.full(3, 0.2)},
    )


@pytest.mark.parametrize("method", ["solt", "solr"])
def test_everything_comes_back(tmp_path, method):
    saved = example(method)
    saved.save(tmp_path / "cal.npz")
    loaded = load_calibration(tmp_path / "cal.npz")
    np.testing.assert_equal(vars(loaded), vars(saved))
    with pytest.raises(InputError, match="never overwritten"):
        saved.save(tmp_path / "cal.npz")


def test_format_1_stays_readable():
    loaded = load_calibration(FORMAT_1)
    assert loaded.nodes == (1, "1", "3:added")
    assert loaded.conditions == {"operator": "µ <b>", "power": -10}
    assert loaded.terminations[2].tolist() == [0.5j, 0.25, -1]
    assert loaded.simulated
    # The thru was defined as 3 ps, and SOLT returns the defined transmission.
    thru = loaded.apply(loaded.derived_thru(1, "1"), (1, "1"))
    assert np.abs(thru.s - line(F, 3e-12).s)[:, 1, 0].max() < 0.01
    raw = np.arange(12).reshape(3, 2, 2) / 20
    assert np.abs(loaded.correct(raw, (1, "1")) - example().correct(raw, (1, "1"))).max() < 1e-9


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "format 3 is newer"),
        ({"format": "manyport uncertainty"}, "not a manyport calibration"),
        ({"scale": np.array([{}], dtype=object)}, "not a manyport calibration"),
        ({"scale": np.ones((3, 2))}, "damaged"),
        ({"scale": np.full((3, 3), np.nan)}, "damaged"),
        ({"description": "[]"}, "damaged"),
    ],
)
def test_other_archives_are_refused(tmp_path, change, message):
    with np.load(FORMAT_1) as arrays:
        np.savez(tmp_path / "cal.npz", **{**arrays, **change})
    with pytest.raises(InputError, match=message):
        load_calibration(tmp_path / "cal.npz")


def test_damage_anywhere_is_refused_or_harmless(tmp_path):
    whole, path, good = FORMAT_1.read_bytes(), tmp_path / "cal.npz", vars(load_calibration(FORMAT_1))
    for content in (b"", b"# Hz S RI R 50\n", pickle.dumps({}), whole[: len(whole) // 2]):
        path.write_bytes(content)
        with pytest.raises(InputError, match="not a manyport calibration"):
            load_calibration(path)
    for position in range(0, len(whole), 37):
        path.write_bytes(whole[:position] + bytes([whole[position] ^ 0x11]) + whole[position + 1 :])
        try:
            loaded = load_calibration(path)
        except InputError:
            continue
        np.testing.assert_equal(vars(loaded), good)
    with pytest.raises(InputError, match="no such file"):
        load_calibration(tmp_path / "absent.npz")
