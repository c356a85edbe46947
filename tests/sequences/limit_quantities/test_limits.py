"""What each kind of limit reads from a device that is neither reciprocal nor symmetric."""

import numpy as np
import pytest
import skrf
from pydantic import ValidationError

from manyport.processing.budget import sweep_budget
from manyport.processing.common.errors import InputError
from manyport.processing.networks.grids import make_network
from manyport.processing.uncertainty import Repeatability
from manyport.sequences.limit_quantities import QUANTITIES, parse_parameter
from manyport.sequences.models.plan import Plan
from manyport.sequences.planning.limit_bands import require_swept_limits
from manyport.sequences.planning.limit_tests import needed_entries
from manyport.sequences.results.limit_lines import margins, with_uncertainty
from support.limit_tests import plan_with, planned

GHZ = np.arange(1.0, 11) * 1e9
PAIRS = {1: (3, 1), 2: (2, 5)}


def device(frequency=GHZ, ports=5):
    random = np.random.default_rng(5)
    size, phase, delay, bend = random.uniform(0.05, 0.4, (4, ports, ports))
    ghz = frequency[:, None, None] / 1e9
    return make_network(frequency, size * np.exp(1j * (15 * phase - 2 * delay * ghz + bend * np.sin(ghz))))


def two_port(s21, s11=0.1):
    s = np.zeros((10, 2, 2), complex)
    s[:, 1, 0], s[:, 0, 0], s[:, 0, 1] = s21, s11, 0.3
    return make_network(GHZ, s)


def judged(network, spread=None, **limit):
    uncertainty_of = None if spread is None else lambda function, entries: np.ones(10) * spread
    (margin,) = margins(planned({"parameter": "S21", **limit}), network, uncertainty_of)
    return margin.recorded(GHZ, np.zeros(10, bool))


def test_every_mixed_mode_parameter_and_its_group_delay_agree_with_scikit_rf():
    network = device()
    order = [2, 0, 1, 4, 3]
    theirs = skrf.Network(frequency=network.frequency, s=network.s[:, order][:, :, order], z0=50)
    theirs.se2gmm(p=2)
    waves = ["D1", "D2", "C1", "C2", "S4"]
    for row, column in np.ndindex(5, 5):
        (out, receive), (into, source) = waves[row], waves[column]
        text = f"S{out}{into}{receive}{source}".replace("SSS", "S")
        trace = parse_parameter(text, PAIRS).trace(network.s)
        assert trace == pytest.approx(theirs.s[:, row, column], abs=1e-13)
        delay = QUANTITIES["group_delay"].values(GHZ, trace)
        assert delay == pytest.approx(theirs.group_delay[:, row, column].real, rel=1e-9, abs=0)


def test_group_delay_and_vswr_agree_with_scikit_rf_on_a_logarithmic_sweep():
    network = device(np.geomspace(1e8, 1e10, 61))
    delay = QUANTITIES["group_delay"].values(network.f, network.s[:, 3, 1])
    assert delay == pytest.approx(network.group_delay[:, 3, 1].real, rel=1e-9, abs=0)
    assert QUANTITIES["vswr"].values(network.f, network.s[:, 1, 1]) == pytest.approx(network.s_vswr[:, 1, 1])


def test_group_delay_takes_no_slope_across_a_gap_between_segments():
    frequency = np.r_[GHZ, GHZ + 40e9]
    delay = QUANTITIES["group_delay"].values(frequency, np.exp(-2j * np.pi * frequency * 130e-12))
    assert delay == pytest.approx(np.full(20, 130e-12), rel=1e-9, abs=0)


def test_a_delay_that_the_steps_cannot_show_is_refused_or_in_doubt():
    with pytest.raises(InputError, match=r"limits\.0: steps of 1 GHz show delays up to 416\.67 ps"):
        require_swept_limits(plan_with({"parameter": "S21", "quantity": "group_delay", "max": 50}))
    slow = two_port(np.exp(-2j * np.pi * GHZ * 550e-12))
    test = judged(slow, quantity="group_delay", max="100 ps")
    assert test.verdict == "doubtful" and "aliased" in test.remark


def test_a_ratio_gives_amplitude_and_phase_balance():
    network = two_port(0.6 * np.exp(0.1j))
    assert judged(network, parameter="S21/S12", max="7 dB").value == pytest.approx(20 * np.log10(2))
    test = judged(network, parameter="S21 / S12", quantity="phase", min="-5 deg", max="5 deg")
    assert (test.verdict, test.value) == ("fail", pytest.approx(np.degrees(0.1)))


def test_a_phase_limit_reaches_across_180_degrees_and_follows_a_slope():
    network = two_port(np.exp(1j * np.radians(np.linspace(176, 187, 10))))
    for low, high, value in [(170, 190, 187), (-190, -170, -173)]:
        test = judged(network, quantity="phase", min=low, max=high)
        assert (test.verdict, test.value, test.margin) == ("pass", pytest.approx(value), pytest.approx(3))
    line = {"quantity": "phase", "start": "1 GHz", "stop": "10 GHz", "min": [-110, -1010], "max": [-90, -990]}
    assert judged(two_port(np.exp(-1j * np.radians(100e-9 * GHZ))), **line).margin == pytest.approx(10)
    assert judged(two_port(np.exp(-1j * np.radians(136e-9 * GHZ))), **line).verdict == "fail"


def test_a_reflection_above_one_fails_a_vswr_limit():
    assert judged(two_port(0.5, s11=1.2), parameter="S11", quantity="vswr", max="1.5:1").verdict == "fail"


def test_a_sloped_line_is_held_at_each_point():
    network = two_port(10 ** (-np.array([9, 1, 1, 1.9, 1, 1, 1, 3, 9, 9]) / 20))
    test = judged(network, start="2 GHz", stop="8 GHz", min=["-1.5 dB", "-4.5 dB"])
    assert (test.verdict, test.frequency, test.low, test.value) == ("pass", 2e9, -1.5, pytest.approx(-1))
    test = judged(network, start="2 GHz", stop="8 GHz", min=["-1.1 dB", "-3.2 dB"])
    assert (test.verdict, test.frequency, test.low) == ("fail", 4e9, pytest.approx(-1.8))


@pytest.mark.parametrize(
    ("lowest", "guard_band", "verdict", "marginal"),
    [
        (-1.15, 0, "pass", False),
        (-1.05, 0, "marginal", True),
        (-0.95, 0, "fail", True),
        (-0.85, 0, "fail", False),
        (-1.05, True, "fail", True),
        (-1.15, True, "pass", False),
        (-1.15, 2, "fail", True),
    ],
)
def test_a_value_within_its_uncertainty_of_the_limit_is_marginal(lowest, guard_band, verdict, marginal):
    test = judged(two_port(10 ** (-1 / 20)), 0.1, min=lowest, guard_band=guard_band)
    assert (test.verdict, test.marginal, test.uncertainty) == (verdict, marginal, 0.1)


def test_an_error_counts_in_linear_magnitude_where_db_and_vswr_bend():
    error = 1e-3
    null = {"network": two_port(1e-4), "spread": 20 / np.log(10) * error / 1e-4, "guard_band": 1}
    assert [judged(**null, max=level).verdict for level in (-59, -59.3)] == ["pass", "fail"]
    short = judged(two_port(0.5, 0.9995), 2 * error / 0.0005**2, parameter="S11", quantity="vswr", max=2)
    assert (short.verdict, short.marginal) == ("fail", False)


def test_each_kind_of_test_scatters_as_its_uncertainty_says():
    true, noise, random = device(), 1e-3, np.random.default_rng(1)
    true.s[:, 1, 0] = -0.3  # its phase reads +180° or −180° by chance
    tests = planned(
        *(
            {"start": "5 GHz", "stop": "5 GHz", **limit}
            for limit in (
                {"parameter": "SDC21", "max": 0},
                {"parameter": "S21", "quantity": "phase", "min": 170, "max": 190},
                {"parameter": "SDD21/S23", "quantity": "phase", "min": -179, "max": 179},
                {"parameter": "SDD21", "quantity": "group_delay", "max": "300 ps"},
                {"parameter": "reflections", "quantity": "vswr", "max": 9},
                {"parameter": "Sn_4/S45", "max": 30},
            )
        ),
        ports=5,
        pairs=PAIRS,
    )
    budget = sweep_budget(true, range(1, 6), (), Repeatability(noise, noise_stated=True))
    stated = [margin.uncertainty for margin in with_uncertainty(margins(tests, true), true, budget)]
    errors = random.normal(size=(200, *true.s.shape, 2)) @ [1, 1j] * noise / np.sqrt(2)
    seen = [[margin.value for margin in margins(tests, make_network(GHZ, true.s + each))] for each in errors]
    # 200 draws give a standard deviation to 5 %.
    assert np.std(seen, axis=0) == pytest.approx(stated, rel=0.15, abs=0)


def test_the_guard_band_of_a_plan_holds_for_each_limit_without_its_own():
    limits = [{"parameter": "S21", "min": -3} | own for own in ({}, {"guard_band": 0}, {"guard_band": True})]
    keys = {"sweep": {"start": "1 GHz", "stop": "2 GHz", "points": 2}, "device": {"ports": 2}}
    plan = Plan.model_validate(keys | {"limits": limits, "guard_band": 2})
    assert [limit.guard_band for limit in plan.limits] == [2, 0, 1]


def test_a_guard_band_holds_at_every_point_and_needs_an_uncertainty():
    network = two_port(10 ** (-np.linspace(1, 2, 10) / 20))
    test = judged(network, np.r_[2.5, np.full(9, 0.01)], min=-3, guard_band=1)
    assert (test.verdict, test.frequency, test.remark) == ("fail", 1e9, "within the guard band")
    assert judged(network, min=-3, guard_band=1).verdict == "doubtful"


@pytest.mark.parametrize(
    ("limit", "names"),
    [
        ({"parameter": "reflections", "name": "match"}, [f"match S{n}{n}" for n in range(1, 6)]),
        ({"parameter": "S(n+3)_n"}, ["S41", "S52"]),
        ({"parameter": "S(2n,2n-1)"}, ["S21", "S43"]),
        ({"parameter": "SDDn_n"}, ["SDD11", "SDD22"]),
        ({"parameter": "Sn_1/S21", "n": "2 to 4"}, ["S31/S21", "S41/S21"]),
        ({"parameter": ["S21", "SCD21"]}, ["S21", "SCD21"]),
        ({"parameter": "SDD21", "name": "insertion loss"}, ["insertion loss"]),
    ],
)
def test_one_entry_names_many_tests(limit, names):
    assert [test.name for test in planned({"max": -1, **limit}, ports=5, pairs=PAIRS)] == names


def test_tests_have_distinct_names_and_say_which_entries_they_need():
    tests = planned(*[{"parameter": "SDD21/S44", "max": -1}] * 2, ports=5, pairs=PAIRS)
    assert [test.name for test in tests] == ["SDD21/S44", "SDD21/S44 (2)"]
    assert needed_entries(tests) == [(2, 1), (2, 3), (4, 4), (5, 1), (5, 3)]
    assert len(planned({"parameter": "transmissions", "max": -1}, ports=12)) == 12 * 11


@pytest.mark.parametrize(
    ("limit", "message"),
    [
        ({"parameter": "SDD21"}, "limits.0: SDD21 needs the balanced port 2 in device.pairs"),
        ({"parameter": "S21/S31"}, "limits.0: there is no port 3"),
        ({"parameter": "S(n+2)_n"}, "no n makes"),
        ({"parameter": "Sn_n", "n": [1, 3]}, "with n = 3, there is no port 3"),
        ({"parameter": "Sn1"}, "is not a formula"),
        ({"parameter": "gain"}, "is not a parameter"),
        ({"parameter": "reflections", "max": 12}, "write -12 dB"),
        ({"n": "1 to 2"}, "n needs a formula"),
        ({"max": [-1, -2]}, "needs a start"),
        ({"quantity": "phase"}, "needs both min and max"),
        ({"quantity": "phase", "min": 170, "max": -170}, "across 180 deg"),
        ({"quantity": "phase", "min": -180, "max": 180}, "every phase lies between"),
        ({"quantity": "vswr", "max": 2}, "only a reflection"),
        ({"quantity": "vswr", "max": "-10 dB"}, "is not a VSWR"),
    ],
)
def test_a_limit_that_cannot_be_meant_is_refused(limit, message):
    with pytest.raises((ValidationError, InputError), match=message):
        planned({"parameter": "S21", "max": -1, **limit})
