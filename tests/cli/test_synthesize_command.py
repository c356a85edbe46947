from itertools import combinations

import numpy as np
import pytest
import skrf
import typer
from typer.testing import CliRunner

from manyport.cli.synthesize import synthesize
from manyport.processing.common.errors import InputError
from manyport.processing.networks.grids import make_network, on_grid
from manyport.processing.synthesis.result_file import read_uncertainty
from manyport.processing.touchstone import is_simulated, mark_simulated, read_network, write_network

F = np.linspace(1e9, 2e9, 11)
S = np.random.default_rng(0).normal(size=(4, 4, 2)) @ [0.15, 0.15j]


def device(f=F):
    return make_network(f, S * np.exp(-2j * np.pi * f * 50e-12)[:, None, None])


@pytest.fixture
def run(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    app = typer.Typer()
    app.command()(synthesize)

    def run(*arguments):
        result = CliRunner().invoke(app, list(map(str, arguments)), catch_exceptions=False)
        assert result.exit_code == 0, result.output
        return result.output

    return run


def measure(pair, gammas=(0, 0, 0, 0), f=F):
    network = device(f)
    for port in sorted({1, 2, 3, 4} - set(pair), reverse=True):
        network = skrf.network.connect(network, port - 1, make_network(f, gammas[port - 1] + 0 * f), 0)
    return network if pair[0] < pair[1] else network.flipped()


def write_pairs(gammas=(0, 0, 0, 0)):
    for i, j in combinations((1, 2, 3, 4), 2):
        write_network(measure((i, j), gammas), f"dut_p{i}_p{j}.s2p")


def error(f=F):
    return np.abs(read_network("out.s4p").s - device(f).s).max()


@pytest.mark.parametrize(("name", "gamma"), [("match", 0), ("OPEN", 1), ("short", -1), ("load.s1p", 0.3j)])
def test_terminations(run, name, gamma):
    write_pairs([gamma] * 4)
    finer = np.linspace(0, 3e9, 61)
    write_network(mark_simulated(make_network(finer, gamma + 0 * finer)), "load.s1p")
    output = run("dut_*.s2p", "-o", "out.s4p", "--terminations", name, "--noise", 1e-3)
    assert error() < 1e-10
    assert "Flagged: 0 of 11" in output
    simulated = name == "load.s1p"
    assert ("SIMULATED" in output) == is_simulated(read_network("out.s4p")) == simulated
    assert read_uncertainty("out.s4p").simulated == simulated


def test_files_of_a_75_ohm_bench(run, tmp_path):
    for i, j in combinations((1, 2, 3, 4), 2):
        network = measure((i, j), [0.2] * 4)
        network.renormalize(75)
        network.write_touchstone(f"dut_p{i}_p{j}", dir=tmp_path)
    assert "give --terminations 75ohm" in run("dut_*.s2p", "-o", "assumed.s4p")
    assert "Warning" not in run("dut_*.s2p", "-o", "out.s4p", "--terminations", "75ohm")
    assert error() < 1e-10


def test_terminations_by_port(run):
    write_pairs([1, 1, -1, 1])
    run("*.s2p", "-o", "out.s4p", "--terminations", "3=short", "--terminations", "open")
    assert error() < 1e-10


def test_wrong_terminations_are_flagged_and_refining_finds_them(run):
    gammas = [0.1, -0.08j, 0.05, 0.12j]
    write_pairs(gammas)
    assert "11 points from 1 GHz to 2 GHz the files disagree" in run(
        "*.s2p", "-o", "out.s4p", "--noise", 1e-6
    )
    run("*.s2p", "-o", "out.s4p", "--noise", 1e-6, "--refine", "--overwrite")
    assert error() < 1e-6
    assert np.abs(read_uncertainty("out.s4p").extra["terminations"] - gammas).max() < 1e-5


@pytest.mark.parametrize("style", [":", "=", "--ports"])
def test_given_ports_beat_the_names(run, style):
    arguments = []
    for i, j in combinations((1, 2, 3, 4), 2):
        write_network(measure((j, i)), name := f"[a]_p{i}_p{j}.s2p")
        arguments += [name, "--ports", f"{j},{i}"] if style == "--ports" else [f"{name}{style}{j},{i}"]
    run(*arguments, "-o", "out.s4p")
    assert error() < 1e-10


def test_other_grids_only_when_asked(run):
    write_pairs()
    write_network(measure((1, 2), f=np.linspace(1.15e9, 3e9, 98)), "dut_p1_p2.s2p", overwrite=True)
    with pytest.raises(InputError, match=r"dut_p1_p3.s2p: its frequencies .* --interpolate"):
        run("*.s2p", "-o", "out.s4p")
    run("*.s2p", "-o", "out.s4p", "--interpolate")
    assert error(F[2:]) < 1e-9


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("dut_p1_*.s2p", r"\(2, 3\), \(2, 4\), \(3, 4\)"),
        ("*.s2p dut_p1_p2.s2p", "both hold ports 1,2"),
        ("*.s3p", "no file matches"),
        ("*.s2p --ports 1,2", "1 time.* for 6 file"),
        ("dut_p1_p2.s2p:1,1", "needs 2 different"),
        ("dut_p1_p2.s2p:1,2,3", "needs 2 different"),
        ("dut_p1_p2.s2p --ports a,b", "not a list of ports"),
        ("dut_p1_p2.s2p", r"must end in \.s2p"),
        ("*.s2p --terminations opne", "not match, open or short"),
        ("*.s2p --terminations dut_p1_p2.s2p", "is a one-port"),
        ("*.s2p --terminations 1=open", "no termination is given for these ports: 2, 3, 4"),
        ("*.s2p --terminations open --terminations short", "twice"),
        ("*.s2p --method best", "unknown method"),
        ("dut_p1_p2.s2p -o dut_p1_p2.s2p --overwrite", "also one of the inputs"),
    ],
)
def test_bad_input_writes_nothing(run, tmp_path, arguments, message):
    write_pairs()
    with pytest.raises(InputError, match=message):
        run("-o", "out.s4p", *arguments.split())
    assert len(list(tmp_path.iterdir())) == 6


def test_the_real_splitter(run, data):
    run(data / "splitter-pairs" / "splitter_*.s2p", "-o", "out.s4p")
    ours = read_network("out.s4p")
    reference = on_grid(read_network(data / "splitter-pairs" / "reference.s4p"), ours.f)
    assert np.sqrt(np.mean((np.abs(ours.s) - np.abs(reference.s)) ** 2)) < 0.02


def test_the_real_amplifier_keeps_its_gain_forward(run, data):
    names = {"in_outp_outn": "1,2", "in_outn_outp": "1,3", "outp_outn_in": "2,3"}
    files = {
        f"{data}/threeport-pairs/evalboard_{name}_50ohm_5V_pinm20dBm.s2p": ports
        for name, ports in names.items()
    }
    with pytest.raises(InputError, match="does not say beyond doubt"):
        run(*files, "-o", "out.s3p")
    run(*(f"{file}:{ports}" for file, ports in files.items()), "-o", "out.s3p")
    at_505_mhz = read_network("out.s3p").s_db[100]
    assert at_505_mhz[1:, 0] == pytest.approx(7.5, abs=1)
    assert np.all(at_505_mhz[0, 1:] < -15)


def test_too_large_an_uncertainty_is_named_with_its_threshold_and_its_remedy(run):
    write_pairs()
    text = run("*.s2p", "-o", "out.s4p", "--noise", 0.04)
    assert "Uncertainty: median 0.04, largest 0.04" in text
    assert "S12 is uncertain by up to 0.04, above the threshold of 0.025; the cause is noise" in text


def test_loads_that_refining_cannot_find_are_named_as_the_cause(run):
    s = np.array([[0, 0.6j, 0.7], [0.65j, 0, 0], [0.6, 0, 0]]) * np.ones((len(F), 1, 1))
    for i, j in combinations(range(3), 2):
        write_network(make_network(F, s[:, [i, j]][:, :, [i, j]]), f"dut_p{i + 1}_p{j + 1}.s2p")
    text = run("*.s2p", "-o", "out.s3p", "--refine", "--noise", 1e-4)
    rms = read_uncertainty("out.s3p").uncertainty
    assert rms.max() == rms[:, 0, 0].max() and f"largest {rms.max():.2g}\n" in text
    assert f"S11 is uncertain by up to {rms.max():.2g}, above the threshold of 0.025; the files say" in text


def test_an_entry_that_no_file_holds_is_named(run):
    for pair in list(combinations((1, 2, 3, 4), 2))[:-1]:
        write_network(measure(pair), "dut_p{}_p{}.s2p".format(*pair))
    assert "S34 cannot be found from these files; measure it" in run(
        "*.s2p", "-o", "out.s4p", "--allow-missing"
    )
