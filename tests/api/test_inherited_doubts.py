"""A doubt in a file's header reaches whatever is made from the file."""

import shutil
from pathlib import Path

import numpy as np
import pytest
from typer.testing import CliRunner

from manyport import api
from manyport.cli.main import app
from manyport.processing.common.doubts import DataWarning, collected_warnings
from manyport.processing.common.errors import InputError
from manyport.processing.networks.grids import make_network
from manyport.processing.networks.inherited_doubts import inherited_doubts
from manyport.processing.touchstone import read_network, write_network
from manyport.sequences.models.network_files import network_from_file

pytestmark = pytest.mark.filterwarnings("always::manyport.processing.common.doubts.DataWarning")
SIGN = "its sign is in doubt"


@pytest.fixture
def enter(cases, tmp_path, monkeypatch):
    return lambda name: monkeypatch.chdir(
        shutil.copytree(cases / name, tmp_path / name, copy_function=shutil.copyfile)
    )


def command(text):
    with collected_warnings() as said:
        result = CliRunner().invoke(app, text.split())
    assert result.exit_code == 0, (result.output, result.exception)
    return result.output + "\n".join(said)


def doubts_of(name):
    return "\n".join(line for line in Path(name).read_text().splitlines() if line.startswith("! Doubt: "))


def prepend(name, line):
    Path(name).write_text(f"! {line}\n{Path(name).read_text()}")


def test_a_negated_transmission_stays_in_doubt_through_every_command(enter):
    enter("waveguide-solr-sign")
    api.correct_file(api.calibrate_files("cal.yaml"), "dut_raw.s2p", [1, 2], "out.s2p")
    assert SIGN in doubts_of("out.s2p")
    assert SIGN in command("synthesize out.s2p:1,2 -o whole.s2p") and SIGN in doubts_of("whole.s2p")
    assert SIGN in command("loss whole.s2p=1in") and SIGN in command("compare expected.s2p whole.s2p")
    for device, fixture in (("out.s2p", "expected.s2p"), ("expected.s2p", "out.s2p")):
        with pytest.warns(DataWarning, match=SIGN):
            api.remove_from_file(device, [([1], fixture)], "bare.s2p", overwrite=True)
        assert SIGN in doubts_of("bare.s2p")
    with pytest.warns(DataWarning, match=f"out.s2p: .*{SIGN}"):
        network_from_file(Path("out.s2p"), read_network("out.s2p").f, 2)
    assert "Warning" not in command("synthesize expected.s2p:1,2 -o clean.s2p") + doubts_of("clean.s2p")


def test_a_pad_carries_the_doubts_of_its_lines_and_of_its_extraction(enter):
    enter("two-line-long-launch")
    prepend("line_200mm.s2p", "Doubt: a cable moved")
    assert "a cable moved" in command("deembed two-line line_100mm.s2p line_200mm.s2p -o model")
    assert "line_200mm.s2p: a cable moved" in doubts_of("model/pad.s2p")
    assert "the pad is too long" in doubts_of("model/pad.s2p")


def test_a_doubt_that_many_files_share_is_said_once():
    files = [make_network([1e9], np.zeros(1), name=f"f{number}") for number in range(6)]
    for file in files:
        file.comments = "Doubt: shared\nNote: harmless"
    files[2].comments += "\nDoubt: its own"
    assert inherited_doubts(files) == ["f0 and 5 other files: shared", "f2: its own"]


@pytest.mark.parametrize("filler", [0, 1, 1e-10])
def test_a_raw_file_that_is_constant_throughout_is_no_measurement(enter, filler):
    enter("raw-r1")
    calibration = api.calibrate_files("cal.yaml")
    write_network(make_network(calibration.frequency, np.full((12, 2, 2), filler)), "empty.s2p")
    with pytest.raises(InputError, match=r"empty\.s2p: it is the same at every frequency"):
        api.correct_file(calibration, "empty.s2p", [1, 2])
    prepend("empty.s2p", "No fillers")
    assert api.correct_file(calibration, "empty.s2p", [1, 2]).nports == 2


def test_a_constant_standard_is_a_doubt_of_the_calibration(enter):
    enter("raw-r1")
    clean = api.calibrate_files("cal.yaml")
    write_network(make_network(clean.frequency, np.zeros(12)), "load1.s1p", overwrite=True)
    assert not clean.warnings
    assert any(text.startswith("load1.s1p is the same") for text in api.calibrate_files("cal.yaml").warnings)


def test_correcting_twice_is_a_doubt_except_in_a_second_tier(enter):
    enter("raw-r1")
    calibration = api.calibrate_files("cal.yaml")
    api.correct_file(calibration, "dut_raw.s2p", [1, 2], "once.s2p")
    with pytest.warns(DataWarning, match="corrected already"):
        api.correct_file(calibration, "once.s2p", [1, 2], "twice.s2p")
    assert "once.s2p is corrected already" in doubts_of("twice.s2p")
    prepend("thru.s2p", "Corrected by manyport: SOLT")
    api.calibrate_files("cal.yaml", "second.npz")
    api.correct_file("second.npz", "once.s2p", [1, 2], "second.s2p")
    assert not doubts_of("second.s2p")
