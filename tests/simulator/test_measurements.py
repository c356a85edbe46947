"""What the analyzer returns, against block algebra and scikit-rf's calibration."""

import numpy as np
import pytest
import skrf
from skrf.media import DefinedGammaZ0

from manyport.instruments.errors import CommandError
from manyport.instruments.roles import Request, Segment, SweepSettings
from manyport.processing.common.errors import InputError
from manyport.processing.touchstone import read_network
from manyport.simulator import VirtualBench, physics
from support.simulator_benches import KIT, SWEEP, F, cables, card, ended, running

AXIS = skrf.Frequency.from_f(F, unit="Hz")
W = 2j * np.pi * F


def reflection(z):
    return (z - 50) / (z + 50)


def network(s):
    return skrf.Network(frequency=AXIS, s=s)


@pytest.mark.parametrize(
    ("idle", "gamma"),
    [
        ("match", 0),
        ("open", 1),
        ("short", -1),
        ({"c": 15e-15}, reflection(1 / (W * 15e-15))[:, None]),
        ({"r": 60, "l": 2e-11, "delay": 3e-12}, (reflection(60 + W * 2e-11) * np.exp(-W * 6e-12))[:, None]),
        ({1: "short", 3: "match"}, np.array([-1, 1, 0, 1])),
    ],
)
def test_unprobed_ports_see_their_idle_load(idle, gamma):
    with running(cables(idle=idle)) as rig:
        rig.touch({1: 4, 2: 2})
        assert np.allclose(rig.sweep(), ended(rig.truth(), [4, 2], gamma), atol=1e-13)


def test_pads_and_accesses_lie_in_front_of_the_bare_device():
    lengths = {1: 4e-4, 2: 9e-4}
    with running(cables(device={"model": "random", "ports": 2}, pad_model={}, access=lengths)) as rig:
        pad, first, second = map(
            network, [physics.probed_pad(F), *(physics.access_line(F, x) for x in lengths.values())]
        )
        inside = pad**first ** network(rig.truth()) ** second
        rig.touch({1: 1, 2: 2})
        assert np.allclose(rig.sweep(), (inside ** pad.flipped()).s)
        rig.touch({1: 1})
        assert np.allclose(rig.sweep()[:, :1, :1], (inside ** network(physics.open_pad(F))).s)


def test_contactor_pads_differ_and_are_the_same_over_vias_and_device():
    ends = ("open", "short", "load")
    structures = [
        {"name": f"{end} {pad}", "device": {"model": "via", "end": end}, "contactor_pad": pad}
        for end in ends
        for pad in (None, 1, 2)
    ]
    with running(cables(device={"model": "random", "ports": 2}, contactor={}, structures=structures)) as rig:

        def seen(target, port=1):
            rig.touch({1: port}, target)
            return network(rig.sweep()[:, 0, 0])

        direct = [seen(f"{end} None") for end in ends]
        one, two = (
            skrf.calibration.OnePort([seen(f"{end} {pad}") for end in ends], direct) for pad in (1, 2)
        )
        terms = two.coefs
        top_open = terms["source match"] + terms["reflection tracking"] / (1 - terms["directivity"])
        assert np.allclose(one.apply_cal(seen("die")).s, ended(rig.truth(), [1], top_open[:, None]))
        assert 1e-4 < np.abs(one.coefs["directivity"] - terms["directivity"]).max() < 0.1


def test_scikit_rf_calibrates_the_error_boxes_away():
    media = DefinedGammaZ0(AXIS, z0=50, gamma=W)
    loads = {"open": 1 / (W * 8e-15), "short": W * 6e-12, "load": 50 + W * 3e-12}
    ideals = [network(reflection(z)[:, None, None] * np.eye(2)) for z in loads.values()]
    with running(cables(kit=KIT, error_boxes=True, thru_error=2e-12, idle="match")) as rig:
        measured = []
        for name in (*loads, "thru"):
            rig.touch({1: 1, 2: 2}, name, standard=True)
            reading = rig.read(switch_terms=True)
            measured.append(network(reading.ratios))
        terms = [network(reading.switch_terms[:, port]) for port in (1, 0)]
        calibration = skrf.calibration.EightTerm(
            measured, [*ideals, media.line(3e-12, "m")], switch_terms=terms
        )
        rig.touch({1: 3, 2: 1})
        raw, truth = rig.sweep(), ended(rig.truth(), [3, 1], 0)
    assert np.abs(raw - truth).max() > 0.3 and np.abs(reading.switch_terms).min() > 0.04
    assert np.allclose(calibration.apply_cal(network(raw)).s, truth, atol=1e-9)


def test_standards_given_for_100_ohm_are_scaled():
    given = {"given_for": 100, "open": {"c": 4e-15}, "short": {"l": 12e-12}, "load": {"r": 104, "l": 6e-12}}
    with running(cables(kit={"reflects": {"GSG": given}, "thrus": [{}]})) as rig:
        for name, z in {"open": 1 / (W * 8e-15), "short": W * 6e-12, "load": 52 + W * 3e-12}.items():
            rig.touch({2: 1}, name, standard=True)
            assert np.allclose(rig.sweep()[:, 1, 1], reflection(z))


@pytest.mark.parametrize(("kind", "low", "high"), [("terminated", 0.05, 0.16), ("reflective", 0.7, 0.95)])
def test_an_idle_channel_loads_its_pad_as_it_loads_a_thru(kind, low, high):
    with running(card(idle_paths=kind)) as rig:
        switch, gamma = rig.client("switch"), np.zeros((len(F), 4), complex)
        switch.ask("ROUT:CLOS (@105);*OPC?")
        for channel in (2, 4):
            rig.touch({5: 1, channel: 2}, "thru", standard=True)
            gamma[:, channel - 1] = rig.sweep()[:, 0, 0] * np.exp(W * 2e-12)
        rig.client("prober").do("move_chuck_contact")
        switch.ask("ROUT:OPEN:ALL;:ROUT:CLOS (@103,201);*OPC?")
        assert np.allclose(rig.sweep(), ended(rig.truth(), [3, 1], gamma))
        assert low < np.abs(gamma[:, 1]).min() < np.abs(gamma[:, 1]).max() < high


def test_routes_that_share_an_end_do_not_work():
    with running(card()) as rig:
        rig.client("prober").do("move_chuck_contact")
        rig.client("switch").ask("ROUT:CLOS (@101,201);*OPC?")
        assert np.allclose(rig.sweep(), np.eye(2))


def test_a_remount_shifts_the_delay_of_that_probe_alone():
    with running(card(remount=True, idle_paths="matched")) as rig:
        prober = rig.client("prober")
        rig.client("switch").ask("ROUT:CLOS (@101,203);*OPC?")
        for east in ("added", "east"):
            rig.virtual.hands.ask(Request("", mounts={"west": "west", "east": east}))
        prober.do("move_chuck_contact")
        change = rig.sweep() / ended(rig.truth(), [1, 3], 0)
    delay = -np.angle(change[:, 1, 0]) / W.imag
    assert np.allclose(change[:, 0, 0], 1) and np.allclose(change[:, 1, 1], change[:, 1, 0] ** 2)
    assert 1e-16 < abs(delay[0]) < 0.19e-12 and np.ptp(delay) < 1e-20


@pytest.mark.parametrize("averages", [1, 16])
def test_noise_has_its_rms_and_averages_down(averages):
    with running(cables(noise=1e-3)) as rig:
        rig.analyzer.configure(SweepSettings("linear", (Segment(1e9, 2e9, 501),), averages=averages), [1, 2])
        error = rig.analyzer.measure([1, 2]).ratios - np.eye(2)
    assert np.sqrt(np.mean(np.abs(error) ** 2)) == pytest.approx(1e-3 / averages**0.5, rel=0.05)


def test_the_seed_decides_everything():
    def once(seed):
        with running(cables(seed=seed, noise=1e-3, error_boxes=True)) as rig:
            rig.touch({1: 1, 2: 2})
            return rig.sweep()

    assert np.array_equal(once(1), once(1)) and not np.allclose(once(1), once(2), atol=0.01)


def test_a_file_is_exact_at_its_points_and_is_never_extrapolated(data):
    path = data / "diff-cable" / "CABLE1_RX_pair.s4p"
    cable = read_network(path)
    with running(cables(4, device={"file": path})) as rig:
        rig.touch({port: port for port in rig.ports})
        rig.analyzer.configure(SweepSettings("linear", (Segment(cable.f[0], cable.f[9], 10),)), rig.ports)
        assert np.allclose(rig.analyzer.measure(rig.ports).ratios, cable.s[:10], atol=1e-14)
        rig.analyzer.configure(SweepSettings("linear", (Segment(1e9, cable.f[-1] + 1e6, 3),)), rig.ports)
        with pytest.raises(CommandError):
            rig.analyzer.measure(rig.ports)
        with pytest.raises(InputError, match="not extrapolated"):
            rig.virtual.truth([cable.f[-1] + 1e6])


def test_a_file_is_interpolated_between_its_points(tmp_path):
    fine = np.linspace(1e9, 20e9, 200)
    skrf.Network(
        frequency=skrf.Frequency.from_f(fine, unit="Hz"), s=physics.random_device(fine, 3)
    ).write_touchstone(tmp_path / "a")
    truth = VirtualBench(cables(device={"file": tmp_path / "a.s3p"})).truth(F)
    assert np.allclose(truth.s, physics.random_device(F, 3), atol=1e-6)


def test_dies_vary_a_little_and_defective_ones_a_lot():
    wafer = {"pitch": (2e-3, 2e-3), "columns": 3, "rows": 1, "defective": [{"die": (2, 0), "port": 2}]}
    with running(cables(device={"model": "thrus", "ports": 2}, wafer=wafer)) as rig:
        first, second, broken = (rig.truth(die=(column, 0)) for column in range(3))
        assert 1e-5 < np.abs(first - second).max() < 0.02 and np.abs(broken[:, 1, 0]).max() < 0.05
        rig.touch({1: 1, 2: 2}, "any site", die=(1, 0))
        assert np.allclose(rig.sweep(), second)
        assert rig.record.defective == [(2, 0)] and rig.record.sweeps[-1].die == (1, 0)


def test_the_truth_of_a_coupon_is_its_bare_line():
    coupon = {"name": "2 in", "device": {"model": "coupon", "length": 0.0508, "permittivity": 3.4}}
    with running(cables(4, structures=[coupon])) as rig:
        rig.touch({port: port for port in rig.ports}, "2 in")
        assert np.allclose(rig.sweep(), physics.coupon(F, 0.0508, permittivity=3.4))
        assert np.allclose(rig.truth(structure="2 in"), physics.coupon_line(F, 0.0508, permittivity=3.4))


def test_a_perfect_correction_gives_the_s_parameters_at_the_tips():
    with running(cables(error_boxes=True, corrected=True)) as rig:
        rig.touch({1: 2, 2: 3})
        rig.analyzer.configure(SweepSettings("linear", SWEEP.segments, corrected=True), [1, 2])
        assert np.allclose(rig.analyzer.measure([1, 2]).ratios, ended(rig.truth(), [2, 3], 1))
        assert not np.allclose(rig.sweep(), ended(rig.truth(), [2, 3], 1), atol=0.1)


def test_an_uploaded_cal_set_corrects_as_scikit_rf_does():
    rng = np.random.default_rng(0)
    names = ("directivity", "source match", "reflection tracking", "load match", "transmission tracking")
    coefs, terms = {}, {}
    for direction, source, other in (("forward", 1, 2), ("reverse", 2, 1)):
        coefs[f"{direction} isolation"] = np.zeros(len(F), complex)
        for index, name in enumerate(names):
            values = 0.1 * rng.normal(size=(len(F), 2)) @ [1, 1j] + ("tracking" in name)
            coefs[f"{direction} {name}"] = values
            terms[name.replace(" ", "_"), source if index < 3 else other, source] = values
    with running(cables(error_boxes=True)) as rig:
        rig.touch({1: 1, 2: 2})
        expected = skrf.calibration.TwelveTerm.from_coefs(AXIS, coefs, n_thrus=1).apply_cal(
            network(rig.sweep())
        )
        rig.analyzer.upload_terms("mine", terms)
        rig.analyzer.configure(SweepSettings("linear", SWEEP.segments, corrected=True), [1, 2])
        assert np.allclose(rig.analyzer.measure([1, 2]).ratios, expected.s)
        vna = rig.client()
        vna.write("*RST")
        assert vna.ask("SENS:CORR?") == "0"
        assert vna.ask("SENS:CORR:CSET:ACT 'mine',1;:SENS:CORR?;SWE:POIN?;:SYST:ERR:COUN?") == "1;+11;+0"
        stored = vna.numbers('SENS:CORR:CSET:ETER? "LoadMatch(2,1)"').view(complex)
        assert np.allclose(stored, coefs["forward load match"])
        assert vna.ask("SENS:FREQ:STOP 30 GHz;:SENS:CORR?") == "0"
