"""An analyzer on the virtual bench, cabled to a non-reciprocal device."""

from contextlib import contextmanager

from manyport.instruments.roles import Request
from manyport.sequences.models.bench import Bench
from manyport.simulator import VirtualBench

DRIVERS = ["keysight-pna", "rs-znb", "keysight-ena", "copper-mountain"]


@contextmanager
def cabled_bench(dialect, ports=4, **simulation):
    """Analyzer port n is on device port n. There is no noise unless asked for."""
    defaults = {"noise": 0, "speed": 1e6, "idle": "match", "device": {"model": "random", "ports": ports}}
    bench = Bench.model_validate(
        {
            "vna": {"address": "TCPIP0::127.0.0.1::5025::SOCKET", "ports": ports, "timeout": 30},
            "simulation": defaults | {"analyzer": dialect} | simulation,
        }
    )
    with VirtualBench(bench) as virtual:
        cable(virtual, {port: port for port in range(1, ports + 1)})
        yield virtual


def cable(virtual, contacts):
    virtual.hands.ask(Request("", contacts=contacts))
