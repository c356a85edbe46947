import numpy as np
import pytest

from manyport.cli.deembed import app
from manyport.processing.common.errors import InputError
from manyport.processing.networks.simulated_mark import is_simulated
from manyport.processing.touchstone import read_network
from manyport.simulator.physics import circuit, pads
from manyport.simulator.physics.devices import random_device
from support.deembedding_circuits import invoke, noisy, open_ended_line, probed_line, saved, via_sweeps

F = np.linspace(10e9, 60e9, 51)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def error(path, truth):
    network = read_network(path)
    assert is_simulated(network)
    return np.abs(network.s - truth).max()


def test_contactor(tmp_path):
    pad = pads.contactor_pad(F)
    options = []
    for kind, sweeps in zip(("direct", "indirect"), via_sweeps(F, pad), strict=True):
        options += [f"--{kind}={saved(sweep, f'{kind}{n}.s1p')}" for n, sweep in enumerate(sweeps)]
    assert invoke(app, "contactor", *options, "-o", "out").output.startswith("SIMULATED")
    assert error("out/pad.s2p", pad) < 1e-9
    assert error("out/termination.s1p", circuit.terminate(pad, 0, circuit.one_port(np.ones(len(F))))) < 1e-9

    (tmp_path / "out" / "pad.s2p").unlink()
    with pytest.raises(InputError, match="never overwritten"):
        invoke(app, "contactor", *options, "-o", "out")
    assert not (tmp_path / "out" / "pad.s2p").exists()


def test_two_lines_and_then_their_removal(tmp_path):
    short, long = (saved(probed_line(F, um * 1e-6), f"line_{um}um.s2p") for um in (400, 1600))
    open_end = saved(open_ended_line(F, 400e-6), "open.s1p")
    output = invoke(app, "two-line", long, short, "--open-end", open_end, "--line", "0.6mm", "-o", "m").output
    assert "Zc 47.0 ohm" in output
    assert "pad 18.0 fF and 12.0 pH" in output
    assert "50 to 56 GHz" in output
    assert error("m/termination.s1p", pads.open_pad(F)) < 1e-9
    assert (tmp_path / "m" / "model.csv").read_text().count("yes,yes") == 7

    device = random_device(F, 3)
    with_line = circuit.attach(device, 2, pads.access_line(F, 600e-6))
    saved(noisy(F, circuit.attach_all(with_line, pads.probed_pad(F))), "dut.s3p")
    fixtures = ["--fixture", "m/pad.s2p", "--fixture", "3=m/line_600um.s2p"]
    invoke(app, "remove", "dut.s3p", *fixtures, "-o", "bare.s3p")
    assert error("bare.s3p", device) < 1e-9
    assert "50 to 56 GHz" in read_network("bare.s3p").comments


def test_doubts_are_printed_plainly():
    short, long = (saved(probed_line(F, um * 1e-6), f"line_{um}um.s2p") for um in (400, 1600))
    result = invoke(app, "two-line", f"{short}=400mm", f"{long}=1600mm", "-o", "m")
    assert result.stderr.startswith("Warning: the effective permittivity")


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("--fixture 4=pad.s2p -o out.s3p", "no port 4"),
        ("--fixture dut.s3p -o out.s3p", "a 2-port is needed"),
        ("--fixture open.s2p -o out.s3p", "passes nothing at 10 GHz"),
        ("--fixture coarse.s2p -o out.s3p", "ask to interpolate"),
        ("--fixture pad.s2p -o out.s2p", r"must end in \.s3p"),
        ("--fixture pad.s2p -o dut.s3p --overwrite", "one of the inputs"),
    ],
)
def test_bad_removals_are_refused(tmp_path, arguments, message):
    saved(noisy(F, random_device(F, 3)), "dut.s3p")
    saved(noisy(F, pads.probed_pad(F)), "pad.s2p")
    saved(noisy(F, pads.probed_pad(F) * np.eye(2)), "open.s2p")
    saved(noisy(F[::2], pads.probed_pad(F[::2])), "coarse.s2p")
    with pytest.raises(InputError, match=message):
        invoke(app, "remove", "dut.s3p", *arguments.split())
    assert not list(tmp_path.glob("out*"))
