"""Which thrus a calibration lands on, and what a refusal says is missing."""

import pytest

from manyport.processing.common.errors import InputError
from manyport.sequences.models.bench import Bench
from manyport.sequences.models.plan import Plan
from manyport.sequences.planning.calibration_sequence import ChannelWork, ThruWork
from manyport.sequences.planning.program import compile_plan

ADDRESS = "TCPIP0::127.0.0.1::5025::SOCKET"
FINE = {"start": "50 MHz", "stop": "1 GHz", "points": 20}
STRAIGHT = {"ends": {"west": ["3400 um", 0], "east": ["4600 um", 0]}}
SHORT = {"ends": {"west": ["3900 um", "2 mm"], "east": ["4100 um", "2 mm"]}}
LOOP = {"loop_back": {"west": [["4 mm", "4150 um"], ["4 mm", "4 mm"]]}}
FEWEST = {"thrus": "fewest"}


def compiled(thrus, calibration, *, channels=8, added=False, sweep=FINE, route=None, **changes):
    """A card whose probes in the west and the east are 1200 µm apart, behind a full matrix of 4 ports."""
    half, travel = channels // 2, {"x": ["-2 mm", "2 mm"], "y": ["-2 mm", "2 mm"]}
    probes = [
        {
            "name": side,
            "quadrant": side,
            "fixed": True,
            "tips": [{"channel": first + n, "at": [x, f"{-150 * n} um"]} for n in range(half)],
        }
        for side, first, x in (("west", 1, "-600 um"), ("east", half + 1, "600 um"))
    ]
    reflects = {name: {"at": [0, f"{2 * n} mm"]} for n, name in enumerate(("open", "short", "load"))}
    bench = {
        "vna": {"address": ADDRESS, "ports": 4},
        "prober": {
            "driver": "sentio",
            "address": ADDRESS.replace("5025", "5026"),
            "chuck": {"limits": travel},
            "positioners": {
                "west": {"home": ["-1 mm", 0], "limits": travel},
                "east": {"home": ["1 mm", 0], "limits": travel},
            },
        },
        "probes": probes + [{"name": "added", "added": True, "tips": [{"channel": channels + 1}]}] * added,
        "switch": {
            "address": ADDRESS.replace("5025", "5027"),
            "routes": [
                {"port": port, "channel": channel, "close": [100 * port + channel]} | (route or {})
                for port in range(1, 5)
                for channel in range(1, channels + 1 + added)
            ],
        },
        "kit": {"reflects": {"GSG": reflects}, "thrus": thrus},
    }
    plan = {"sweep": sweep, "device": {"ports": channels}, "calibration": {"verify": False} | calibration}
    return compile_plan(Plan.model_validate(plan | changes), Bench.model_validate(bench))


def thru_landings(program):
    return [work.landing for work in program.calibration.work if isinstance(work, ThruWork)]


def calibrated(program):
    return {path for work in program.calibration.work if isinstance(work, ChannelWork) for path in work.paths}


@pytest.mark.parametrize("thru", [STRAIGHT, LOOP])
def test_the_fewest_thrus_ask_for_no_added_probe_if_the_card_can_do_without(thru):
    program = compiled([SHORT, thru], FEWEST, added=True)
    first, spare = thru_landings(program)
    assert {path.port for sweep in first.sweeps for path in sweep.paths} == {1, 2, 3, 4}
    assert first.contacts.keys().isdisjoint(spare.contacts)
    assert program.paths <= calibrated(program) and not program.calibration_needs_hands


def test_the_fewest_thrus_mount_the_added_probe_once_and_remount_nothing_calibrated():
    program = compiled([SHORT], FEWEST, added=True)
    assert [sorted(landing.contacts) for landing in thru_landings(program)] == [[1, 9], [2, 9]]
    assert program.paths <= calibrated(program) and not program.calibration.remounted


def test_straight_thrus_serve_a_card_of_24_channels():
    program = compiled([STRAIGHT], {}, channels=24)
    on_thrus = {
        path for landing in thru_landings(program) for sweep in landing.sweeps for path in sweep.paths
    }
    assert program.paths <= on_thrus == calibrated(program) and len(thru_landings(program)) == 12


@pytest.mark.parametrize("calibration", [{}, FEWEST])
@pytest.mark.parametrize(
    ("thru", "message"),
    [
        (SHORT, r"kit.thrus.0 has its ends \(200, 0\) um apart, and their tips are \(1200, 0\) um apart"),
        (
            {"ends": {"west": ["19.4 mm", 0], "east": ["20.6 mm", 0]}},
            "kit.thrus.0 fits, but the chuck would leave kit.limits.* x -15 to 15 mm .* by default",
        ),
        ({"ends": {"north": [0, "1 mm"], "south": [0, 0]}}, "no thru with ends in the west and the east"),
        ({}, "kit.thrus.0 needs its positions"),
    ],
)
def test_a_refusal_says_what_is_missing(calibration, thru, message):
    with pytest.raises(InputError, match=message):
        compiled([thru], calibration)


def test_the_fewest_thrus_need_a_sweep_that_tells_the_signs():
    coarse = {"start": "200 MHz", "stop": "20 GHz", "points": 100}
    with pytest.raises(InputError, match="steps of 200 MHz are too coarse"):
        compiled([STRAIGHT], FEWEST, sweep=coarse)
    assert compiled([STRAIGHT], FEWEST, sweep=coarse, route={"delay": "2 ns"}).calibration.fewest
    with pytest.raises(InputError, match="band is too narrow"):
        compiled([STRAIGHT], FEWEST, sweep={"start": "10 GHz", "stop": "10.5 GHz", "points": 51})


def test_terminations_that_are_refined_need_the_weighted_synthesis():
    with pytest.raises(InputError, match="needs the method weighted"):
        compiled([STRAIGHT], FEWEST, synthesis={"method": "renormalize"})
