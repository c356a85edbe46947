"""Open-short de-embedding, against parasitics that are added through Z and Y matrices."""

import numpy as np
import pytest
from skrf.network import s2z, y2s
from typer.testing import CliRunner

from manyport import api
from manyport.cli.main import app
from manyport.processing import (
    DataWarning,
    InputError,
    make_network,
    read_network,
    read_uncertainty,
    remove_open_short,
    synthesize,
    write_network,
)
from manyport.processing.deembedding.open_short_uncertainty import Dummies, dummy_with_noise
from manyport.processing.synthesis.result_file import write_result

pytestmark = pytest.mark.filterwarnings("error::manyport.processing.DataWarning")

F = np.linspace(1e9, 20e9, 40)
ADJACENT = np.eye(4, k=1) + np.eye(4, k=-1)
FARADS = np.diag([30e-15, 34e-15, 28e-15, 40e-15]) - 5e-15 * ADJACENT
HENRIES = np.diag([60e-12, 70e-12, 50e-12, 65e-12]) + 20e-12 * ADJACENT


def complex_normal(rng, shape):
    return rng.normal(size=(*shape, 2)) @ [1, 1j] / 2**0.5


DEVICE = 0.35 * complex_normal(np.random.default_rng(1), (4, 4))


def probed(f=F, device=DEVICE, farads=FARADS, henries=HENRIES, ohms=(0.5, 0.6, 0.4, 0.5)):
    """The device, the open and the short, each behind the parasitics."""
    jw = 2j * np.pi * f[:, None, None]
    y, z = jw * farads, jw * henries + np.diag(ohms)
    inner = (np.linalg.inv(s2z(device[None], 50) + z), 0, np.linalg.inv(z))
    return [make_network(f, y2s(y + each, 50)) for each in inner]


def test_coupled_parasitics_come_off_exactly():
    measured, open, short = probed()
    assert np.abs(measured.s - DEVICE).max() > 0.1
    assert np.abs(remove_open_short(measured, open, short).s - DEVICE).max() < 1e-10
    # Neither dummy has both a Y and a Z matrix once it is bare.
    assert np.abs(remove_open_short(open, open, short).s - np.eye(4)).max() < 1e-10
    assert np.abs(remove_open_short(short, open, short).s + np.eye(4)).max() < 1e-10


def test_the_open_alone_removes_admittances_at_any_reference():
    measured, open, _ = probed(henries=0, ohms=[1e-9] * 4)
    open.renormalize(75)
    assert np.abs(remove_open_short(measured, open).s - DEVICE).max() < 1e-9


def test_wrong_dummies_are_refused_by_name():
    measured, open, short = probed()
    for dummies, message in (
        ((short, open), "they are swapped"),
        ((open, open), "short dummy: it reads like an open at every port"),
        ((short, short), "open dummy: it reads like the short dummy at every port"),
        ((short,), "open dummy: it reads like a short"),
        ((open, probed(ohms=(0.5, 0.5, 1e7, 0.5))[2]), "reads like an open at port 3; a tip missed"),
        ((open.subnetwork([0, 1]),), "a 2-port, where a 4-port is needed"),
    ):
        with pytest.raises(InputError, match=message):
            remove_open_short(measured, *dummies)


def test_poor_dummies_are_doubted_by_name():
    measured, open, short = probed()
    lifted = FARADS * np.outer([1, 1, 1, 0], [1, 1, 1, 0])
    for dummies, message in (
        ((open, probed(ohms=(0.5, 8, 0.5, 0.5))[2]), "8 ohm at port 2"),
        ((probed(farads=lifted)[1], short), "far less capacitance at port 4"),
        ((make_network(F, 0.5 * open.s), short), "reflects too little"),
        ((make_network(F, 1.1 * open.s), short), "has gain"),
        (probed(farads=4 * FARADS, henries=4 * HENRIES)[1:], "too long"),
    ):
        with pytest.warns(DataWarning, match=message):
            remove_open_short(measured, *dummies)


def test_leakage_is_told_from_coupling_and_noise():
    rng = np.random.default_rng(2)
    noisy = [each.s + 1e-4 * complex_normal(rng, each.s.shape) for each in probed()]
    remove_open_short(*(make_network(F, s) for s in noisy))
    leak = np.zeros((len(F), 4, 4), complex)
    leak[:, 0, 2] = leak[:, 2, 0] = 10 ** (-50 / 20) * np.exp(2j * np.pi * F * 5e-9)
    with pytest.warns(DataWarning, match="leakage of up to -(49|50) dB, most between ports 1 and 3"):
        remove_open_short(*(make_network(F, s + leak) for s in noisy))


def pairwise_synthesis(network, rng, gamma=0.8j):
    """The network from noisy two-port sweeps, with its idle ports closed by `gamma`."""
    s, sweeps = network.s, {}
    for pair in [(a, b) for a in range(4) for b in range(a + 1, 4)]:
        live, idle = list(pair), [port for port in range(4) if port not in pair]
        back = gamma * np.linalg.inv(np.eye(2) - gamma * s[:, idle][:, :, idle])
        seen = s[:, live][:, :, live] + s[:, live][:, :, idle] @ back @ s[:, idle][:, :, live]
        sweeps[pair[0] + 1, pair[1] + 1] = make_network(
            network.f, seen + 1e-4 * complex_normal(rng, seen.shape)
        )
    return synthesize(sweeps, gamma, noise=1e-4)


@pytest.mark.parametrize("reciprocal", [False, True])
@pytest.mark.parametrize("from_files", [False, True])
def test_the_stated_uncertainty_is_the_scatter(reciprocal, from_files):
    rng, device = np.random.default_rng(3), (DEVICE + DEVICE.T) / 2 if reciprocal else DEVICE
    # Points so close together are repeats of one measurement.
    measured, *bare = probed(np.linspace(20e9, 20.001e9, 1500), device, 1.5 * FARADS, 1.5 * HENRIES)
    open, short = (
        dummy_with_noise(make_network(each.f, each.s + 2e-4 * complex_normal(rng, each.s.shape)))
        if from_files
        else pairwise_synthesis(each, rng)
        for each in bare
    )
    before = pairwise_synthesis(measured, rng)
    after = Dummies.checked(open, short, ["open", "short"]).removed_from(before, reciprocal=reciprocal)
    ratio = np.sqrt(np.mean(np.abs(after.network.s - device) ** 2, 0) / np.mean(after.uncertainty**2, 0))
    assert np.abs(ratio - 1).max() < 0.05
    assert np.array_equal(after.network.s, after.network.s.swapaxes(1, 2)) == reciprocal


def test_files_keep_their_uncertainty_and_their_doubts(tmp_path):
    rng, paths = np.random.default_rng(4), [tmp_path / f"{name}.s4p" for name in ("die", "open", "short")]
    for path, network in zip(paths, probed(), strict=True):
        write_result(pairwise_synthesis(network, rng, 0.1), path)
    out = tmp_path / "bare.s4p"
    arguments = ["deembed", "open-short", paths[0], "--open", paths[1], "--short", paths[2], "-o", out]
    assert CliRunner().invoke(app, list(map(str, arguments))).exit_code == 0
    scaled = np.abs(read_network(out).s - DEVICE) / read_uncertainty(out).uncertainty
    assert 0.9 < np.sqrt(np.mean(scaled**2)) < 1.1
    with pytest.raises(InputError, match="exists"):
        api.open_short_from_files(*paths, out)

    write_network(probed()[0], tmp_path / "plain.s4p", comments=["Doubt: the cable moved"])
    with pytest.warns(DataWarning, match="the cable moved"):
        api.open_short_from_files(tmp_path / "plain.s4p", *paths[1:], out, overwrite=True)
    assert "the cable moved" in out.read_text() and not out.with_suffix(".uncertainty.npz").exists()
