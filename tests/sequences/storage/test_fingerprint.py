"""The hashes here were computed by the release that wrote format 1. Never update them."""

import pytest

from manyport.processing.common.new_checks import opening_stored_run
from manyport.sequences.models.plan_and_bench import Inputs
from manyport.sequences.storage.fingerprint import fingerprint

BENCH = """
vna: {address: 'TCPIP0::127.0.0.1::5025::SOCKET', ports: 2}
switch:
  address: TCPIP0::127.0.0.1::5026::SOCKET
  routes: [{port: 2, channel: 2, close: [102, 'A:2']}, {port: 1, channel: 1, close: [101], delay: 1 ns}]
kit:
  reflects:
    SS: {given_for: 100, open: {file: a.s1p, interpolate: true}, short: {}, load: {}, check: null}
    GSG:
      load: {l: 3 pH, r: 50 ohm, at: [0, 1 mm]}
      open: {c3: -0.16, c2: 23.2, c1: -310.13, c: 49 fF, z0: 50 ohm, loss: 2.2, delay: 29 ps}
      short: {l3: -0.01, l2: 2.2, l1: -108.5, l: 2 pH}
      check: {r: 0 ohm, delay: 7 ps}
  thrus: [{delay: 12 ps}]
"""
PLANS = {
    "14b9e8665a67196740d29b1e09a7bc588ffce737cc9e3d9ac681e8147f3b7787": """
name: all
notify: [tell]
unattended: false
recovery: {retries: 1}
sweep: {averages: 2, if_bandwidth: 100 Hz, power: -5 dBm, spacing: log, points: 5, stop: 9 GHz, start: 1 GHz}
device:
  {ports: 2, pads: {2: [1 mm, 0], 1: [0, 0]}, reach: {a: [1]}, channels: {1: 2, 2: 1},
   model: a.s2p, loss: 2 dB}
calibration: {method: solt, use: a.npz, max_age: 5 h, verify: false, check_limit: 0.1, upload: set}
deembedding:
  two_line:
    short: {name: s, at: [0, 0], pads: {1: [0, 0]}, length: 1 mm}
    long: {file: a.s2p, length: 2 mm}
    open_end: a.s1p
    access: {1: 50 um}
  access: {2: a.s2p}
  interpolate: true
synthesis:
  {method: weighted, subarrays: groups, refine: true, noise: 1e-4, termination_uncertainty: 0.01,
   terminations: {1: open, 2: {capacitance: 5 fF, resistance: 1 kohm}}, contact_repeatability: 0.1 ps}
sites:
  {dies: [{name: d, column: 1, row: 2, at: [0, 0], length: 2 in}], pitch: [1 mm, 2 mm], soak: 1 s,
   subsites: [{name: a, at: [0, 1 mm]}], temperatures: [25], temperature_tolerance: 2,
   temperature_timeout: 1 h}
limits: [{bin: 7, max: -1 dB, min: -4 dB, stop: 8 GHz, start: 2 GHz, parameter: S21}]
bins: {drift: 15, contact: 14, doubtful: 16, outlier: 13, fail: 12, pass: 11}
contact: {check: false, tolerance: 0.03, attempts: 3, max_failed_in_a_row: 2}
drift: {every: 1 h, every_dies: 3, limit: 0.01, remeasure: true}
""",
    "c203a5dc5a342f8526d3c26a4243dfa4bb6a5c753825f74ce81b5b85e9354e8c": """
sweep: {segments: [{start: 1 GHz, stop: 2 GHz, points: 2}, {start: 3 GHz, stop: 3 GHz, points: 1}]}
device: {ports: 4}
deembedding: {contactor: {direct: &vias [{name: a}, {name: b}, {file: a.s2p}], indirect: *vias}}
synthesis: {terminations: {file: a.s1p}}
sites: {csv: a.csv, prober_map: false}
loss: {pairs: [[1, 2], [3, 4]], table: a.json, probe: p, variables: {width: 5, layer: top}}
drift: {every: 1 h}
""",
    "5e5f1c7749507da870d4502f5f66b65db36d26f216e2b46424802681ea16f25d": """
sweep: {start: 1 GHz, stop: 2 GHz, points: 2}
device: {ports: 2}
deembedding: {fixtures: {1: a.s2p}}
drift: null
limits: []
""",
}


@pytest.mark.parametrize(("expected", "plan"), PLANS.items(), ids=range(len(PLANS)))
def test_every_key_of_format_1_hashes_as_it_did(tmp_path, expected, plan):
    empty = dict.fromkeys(("a.s1p", "a.s2p", "a.npz", "a.csv", "a.json"), "")
    for name, text in (empty | {"plan.yaml": plan, "bench.yaml": BENCH}).items():
        (tmp_path / name).write_text(text)
    with opening_stored_run():
        inputs = Inputs.load(tmp_path / "plan.yaml", tmp_path / "bench.yaml")
    assert fingerprint(inputs.plan, inputs.bench) == expected
