"""Small virtual benches for the tests of probers, switches and the doctor."""

from manyport.sequences.models.bench import Bench

LOOPBACK = "TCPIP0::127.0.0.1::{}::SOCKET"
FAST = {"speed": 1e6, "noise": 0, "error_boxes": False}


def limits(reach):
    return {"x": [-reach, reach], "y": [-reach, reach]}


def prober_bench(driver, *, prober=None, **simulation):
    """Two probes, 1 mm apart at home, over the two pads of each die."""
    positioners = {
        "west": {"home": [-5e-4, 0], "limits": limits(2e-3), "number": 2},
        "east": {"home": [5e-4, 0], "limits": limits(2e-3), "number": 5},
    }
    station = {"driver": driver, "address": LOOPBACK.format(35555), "chuck": {"limits": limits(0.05)}}
    wafer = {
        "device": {"model": "random", "ports": 2},
        "pads": {1: [-5e-4, 0], 2: [5e-4, 0]},
        "wafer": {"pitch": [4e-3, 3e-3], "columns": [-1, 1], "rows": 2},
    }
    return Bench.model_validate(
        {
            "vna": {"address": LOOPBACK.format(5025), "ports": 2},
            "prober": station | {"positioners": positioners, "cleaning_site": 2} | (prober or {}),
            "probes": [
                {"name": side, "quadrant": side, "tips": [{"channel": n, "port": n}]}
                for n, side in enumerate(positioners, 1)
            ],
            "simulation": FAST | wafer | simulation,
        }
    )


def switch_bench(driver, routes, *, switch=None, **simulation):
    """`routes` is (port, channel) -> relays."""
    channels = sorted({channel for _, channel in routes})
    table = [{"port": port, "channel": channel, "close": close} for (port, channel), close in routes.items()]
    return Bench.model_validate(
        {
            "vna": {"address": LOOPBACK.format(5025), "ports": max(2, *(port for port, _ in routes))},
            "switch": {"driver": driver, "address": LOOPBACK.format(5026), "routes": table} | (switch or {}),
            "probes": [{"name": f"cable {n}", "tips": [{"channel": n}]} for n in channels],
            "simulation": FAST | {"device": {"model": "random", "ports": len(channels)}} | simulation,
        }
    )


def true_state(virtual):
    """The virtual bench's physical state, which no dialect has touched."""
    return virtual._world.state
