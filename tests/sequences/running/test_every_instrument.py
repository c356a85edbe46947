"""The probe-card plan, with only the bench file changed."""

import pytest

from manyport import api
from support.bench_runs import errors, quick

pytestmark = pytest.mark.slow

VELOX = {"prober.driver": "velox"} | {
    f"prober.positioners.{side}.number": n for n, side in enumerate(("west", "east", "north", "south"), 1)
}
NOISE = 2e-3


def sparse_routes(channels, throw_name, combiner_name):
    """Each analyzer port has one channel to itself, and every other channel two ports through an SPDT."""
    routes = []
    for index, channel in enumerate(channels):
        ports = [index + 1] if index < 4 else [index % 4 + 1, (index + 1) % 4 + 1]
        for side, port in enumerate(ports):
            throw = 1 + sum(route["port"] == port for route in routes)
            close = [throw_name(port, throw), *(combiner_name(index - 4, side) if index >= 4 else [])]
            routes.append({"port": port, "channel": channel, "close": close})
    return routes


MINI_CIRCUITS = {
    "switch.driver": "mini-circuits",
    "switch.routes": sparse_routes(
        range(1, 18), "SP8T:{}:{}".format, lambda n, side: [f"SPDT:{5 + n // 2}{'AB'[n % 2]}:{side + 1}"]
    ),
}


@pytest.mark.parametrize(
    "bench",
    [
        {},
        {"vna.driver": "rs-znb"},
        {"vna.driver": "keysight-ena"},
        {"vna.driver": "copper-mountain"},
        VELOX,
        MINI_CIRCUITS,
    ],
    ids=["pna-sentio-scpi", "rs-znb", "ena", "copper-mountain", "velox", "mini-circuits"],
)
def test_the_same_result_on_every_bench(tmp_path, bench):
    files = quick("probe-card", tmp_path, {"sweep.stop": "8 GHz"}, bench | {"simulation.remount": False})
    status = api.run(*files, tmp_path / "run", simulate=True)
    assert status.verdicts == {"pass": 1}, status.reason
    assert errors(tmp_path / "run")["sixteen-port"].max() < NOISE


def test_an_s46_carries_a_smaller_card(tmp_path):
    routes = sparse_routes(
        [*range(1, 9), 17], lambda port, throw: 6 * (port - 1) + throw, lambda n, side: [25 + n] * side
    )
    probes = api.load_bench(quick("probe-card", tmp_path / "whole")[1]).probes
    kept = [
        {
            "name": p.name,
            "quadrant": p.quadrant,
            "fixed": p.fixed,
            "added": p.added,
            "tips": [{"channel": t.channel, "at": [f"{v} m" for v in t.at]} for t in p.tips],
        }
        for p in (*probes[:2], probes[-1])
    ]
    bench = {
        "switch.driver": "keithley-s46",
        "switch.routes": routes,
        "probes": kept,
        "simulation.device.ports": 8,
    }
    status = api.run(
        *quick("probe-card", tmp_path, {"device.ports": 8}, bench), tmp_path / "run", simulate=True
    )
    assert status.verdicts == {"pass": 1}, status.reason
    assert errors(tmp_path / "run")["sixteen-port"].max() < NOISE
