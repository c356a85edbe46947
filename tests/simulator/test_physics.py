import numpy as np
import pytest
import skrf
from skrf.media import DefinedGammaZ0

from manyport.simulator import physics
from manyport.simulator.physics import circuit
from manyport.simulator.station.collisions import closest, outline

F = np.array([0.8e9, 4e9, 10e9, 30e9])
AXIS = skrf.Frequency.from_f(F, unit="Hz")
RECIPROCAL = {
    "butler": physics.butler,
    "open vias": lambda f: physics.defective_vias(f, "open"),
    "shorted vias": lambda f: physics.defective_vias(f, "short"),
    "striplines": physics.coupled_lines,
    "coupon": lambda f: physics.coupon(f, 0.05),
    "contactor": physics.contactor_pad,
    "pad": physics.probed_pad,
    "via": lambda f: physics.calibration_via(f, "short"),
}
ONE_WAY = {"random": lambda f: physics.random_device(f, 5), "thrus": physics.thrus}


def db(values):
    return 20 * np.log10(np.abs(values))


@pytest.mark.parametrize("name", RECIPROCAL | ONE_WAY)
def test_models_are_passive_from_dc_up(name):
    s = (RECIPROCAL | ONE_WAY)[name](np.linspace(0, 67e9, 30))
    assert np.linalg.svd(s, compute_uv=False).max() <= 1 + 1e-12
    assert np.allclose(s, s.mT) == (name in RECIPROCAL)


def test_line_agrees_with_scikit_rf():
    gamma = circuit.propagation(F, 5.5, 0.08)
    theirs = DefinedGammaZ0(AXIS, z0_port=50, z0=47, gamma=gamma).line(3e-3, "m")
    assert np.allclose(physics.access_line(F, 3e-3), theirs.s, atol=1e-9)


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
def test_attach_keeps_the_order_of_ports(ports):
    s, outer = physics.random_device(F, ports, seed=1), physics.random_device(F, 2, seed=2)
    for port in range(ports):
        f11, f12, f21, f22 = (np.tile(np.eye(ports) * unit, (len(F), 1, 1)) + 0j for unit in (0, 1, 1, 0))
        for block, values in zip((f11, f12, f21, f22), outer.reshape(-1, 4).T, strict=True):
            block[:, port, port] = values
        expected = f11 + f12 @ s @ np.linalg.solve(np.eye(ports) - f22 @ s, f21)
        assert np.allclose(circuit.attach(s, port, outer), expected)


def test_probed_pad_has_the_papers_abcd_matrix():
    y, z = 2j * np.pi * F * 18e-15 * (1 - 0.02j), 0.3 + 2j * np.pi * F * 12e-12
    expected = np.moveaxis(np.array([[np.ones(4), z], [y, y * z + 1]]), -1, 0)
    assert np.allclose(skrf.Network(frequency=AXIS, s=physics.probed_pad(F)).a, expected)


def test_butler_steers_four_beams():
    paths = physics.butler(F)[0, 4:, :4]
    assert np.allclose(db(paths), -6.0206 - 0.3, atol=1e-3)
    assert np.allclose(np.angle(paths[1:] / paths[:-1], deg=True), [-45, 135, -135, 45])


def test_striplines_couple_as_in_the_paper():
    assert db(physics.coupled_lines(F)[2, 2, 0]) == pytest.approx(-11.5, abs=0.05)


def test_contactor_is_a_plate_capacitor():
    low = skrf.Network(frequency=skrf.Frequency(10, 10, 1, "MHz"), s=physics.contactor_pad(np.array([1e7])))
    assert -low.y[0, 1, 0].imag / (2e7 * np.pi) * 1e12 == pytest.approx(0.612, rel=0.01)
    assert low.s_deg[0, 1, 0] == pytest.approx(90, abs=2)


def test_via_defects_show():
    good, cracked, shorted = (physics.defective_vias(F, kind)[0] for kind in (None, "open", "short"))
    assert abs(good[1, 0]) > 0.95 and abs(good[3, 2]) > 0.95
    assert cracked[1, 1].real > 0.9 and shorted[1, 1].real < -0.8


def test_coupon_loses_what_its_dielectric_and_copper_say():
    inch, f = 0.0254, np.array([1e9])
    textbook = 8.686 * np.pi * 1e9 * 3.8**0.5 * 0.015 / 299792458 * inch + 4 * inch
    assert physics.coupon_loss(f)[0] == pytest.approx(textbook, rel=0.005)

    def differential(s):
        return db((s[:, 1, 0] - s[:, 1, 2] - s[:, 3, 0] + s[:, 3, 2]) / 2)

    bare = differential(physics.coupon_line(F, 11 * inch))
    assert np.allclose(-bare / 11, physics.coupon_loss(F), rtol=0.005)
    assert (bare - differential(physics.coupon(F, 11 * inch)))[1] == pytest.approx(0.65, abs=0.1)


def test_probes_meet_along_the_way_not_only_at_its_ends():
    west, north = outline([-1e-3 + 2e-3j], "west"), outline([0j], "north")
    assert closest(west, 0j, north) == pytest.approx(1e-3)
    assert closest(west, 2e-3 - 3e-3j, north) == 0
    assert closest(west, -3e-3j, north) == pytest.approx(1e-3)
    assert closest(outline([-1e-3 + 0j], "west"), 0.8e-3, outline([0j], "east")) == pytest.approx(0.2e-3)


@pytest.mark.parametrize("ports", [(), (3,), (0, 4), (4, 1, 2, 0)])
def test_joining_many_ports_at_once_agrees_with_scikit_rf(ports):
    s = attached = ended = physics.random_device(F, 5)
    outers = {port: physics.random_device(F, 2, seed=port + 1) for port in ports}
    ends = {port: outer[:, :1, :1] for port, outer in outers.items()}
    for port in sorted(ports, reverse=True):
        attached = circuit.attach(attached, port, outers[port])
        ended = circuit.terminate(ended, port, ends[port])
    assert np.abs(circuit.attach_each(s, outers) - attached).max() < 1e-13
    assert np.abs(circuit.terminate_each(s, ends) - ended).max() < 1e-13


def test_a_lossless_loop_that_nothing_drives_leaves_the_other_ports_alone():
    s = np.diag([0.3, 1.0 + 0j])[None]
    assert circuit.terminate_each(s, {1: circuit.one_port(1.0)}) == pytest.approx(0.3)
