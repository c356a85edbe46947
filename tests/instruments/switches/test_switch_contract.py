"""What `Switch` promises, for every driver and kind of hardware, on the virtual bench."""

from contextlib import ExitStack, closing
from itertools import combinations, product

import pytest

from manyport.instruments.errors import CommandError, LinkError, Refused, RelayStuck
from manyport.instruments.roles import SIMULATED, Connection
from manyport.instruments.switches import open_switch
from manyport.simulator import VirtualBench
from manyport.simulator.instruments.switch import routing
from support.motion_benches import switch_bench, true_state

PATHS = list(product((1, 2), (1, 2, 3)))
# Two ports by three channels: driver, the relays of a route, and more of the switch section.
KINDS = {
    "scpi": ("scpi", lambda p, c: [f"1{p}0{c}"], {}),
    "latching": (
        "scpi",
        lambda p, c: [f"{p}{c}"],
        {"can_open": False, "banks": [[f"{p}{c}" for c in (1, 2, 3, 4)] for p in (1, 2)]},
    ),
    "s46": ("keithley-s46", lambda p, c: [f"{c}"] if p == 1 else [f"{6 + c}", f"{24 + c}"], {}),
    "modular": ("mini-circuits", lambda p, c: [f"SP4T:{p}:{c}", f"SPDT:{('3A', '3B', '4')[c - 1]}:{p}"], {}),
    "l4445a": ("keysight-l4445a", lambda p, c: [f"1{p}1{c}"], {}),
    "osp": ("rs-osp", lambda p, c: [f"F01M01:0{p}:0{c}", f"F01M02:1{c}:0{p - 1}"], {}),
    "older osp": ("rs-osp", lambda p, c: [f"F0{p}A11:01:0{c}"], {}),
    "stand-in": ("stand-in", lambda p, c: [f"K{p}:{c}"], {}),
    "sp6t box": ("mini-circuits", lambda p, c: [f"SP6T:{' AB'[p]}:{c}"], {}),
    "spdt box": ("mini-circuits", lambda p, c: [f"SPDT:{'ABCDEF'[3 * p + c - 4]}:2"], {}),
}


class Rig:
    def __init__(self, stack, driver, routes, section):
        self.routes, self.log = routes, []
        bench = switch_bench(driver, routes, switch=section)
        self.virtual = stack.enter_context(VirtualBench(bench))
        self.switch = open_switch(
            driver,
            Connection("switch", self.virtual.addresses["switch"], log=self.log.append),
            relays=bench.switch.relays,
            banks=bench.switch.banks,
            settle=0.025,
            can_open=bench.switch.can_open,
            sleep=lambda seconds: self.log.append(f"wait {seconds}"),
            routes=list(routes.values()),
        )
        stack.enter_context(closing(self.switch))

    def select(self, *paths):
        self.switch.select([relay for path in paths for relay in self.routes[path]])

    @property
    def made(self):
        return set(routing(self.virtual._world).items())

    @property
    def closed(self):
        return set(true_state(self.virtual).closed)


@pytest.fixture(params=KINDS)
def rig(request):
    driver, relays, section = KINDS[request.param]
    with ExitStack() as stack:
        yield Rig(stack, driver, {path: relays(*path) for path in PATHS}, section)


def test_identity_is_marked_and_outlasts_a_reconnect(rig):
    identity = rig.switch.identify()
    rig.switch.reconnect()
    assert SIMULATED in identity and rig.switch.identify() == identity


def test_exactly_the_routes_asked_for_are_made_whatever_came_before(rig):
    pairs = [(a, b) for a, b in combinations(PATHS, 2) if a[0] != b[0] and a[1] != b[1]]
    selections, states = [(), *((path,) for path in PATHS), *pairs], {}
    for paths in selections + selections[::-1] + selections[::2]:
        rig.select(*paths)
        assert rig.made == set(paths)
        assert states.setdefault(paths, rig.closed) == rig.closed


def test_a_relay_that_stays_closed_is_not_cycled(rig):
    for channel in (2, 3, 2, 2):
        rig.select((1, 1), (2, channel))
    cycles = rig.virtual.record.relay_cycles
    assert [cycles[rig.routes[path][0]] for path in ((1, 1), (2, 2), (2, 3))] == [1, 2, 1]


def test_settling_comes_after_the_last_change_and_before_a_read_back(rig):
    rig.select((1, 1))
    rig.log.clear()
    rig.select((2, 2))
    after = [line for line in rig.log[rig.log.index("wait 0.025") :] if line[0] == ">"]
    assert after and all("?" in line for line in after)
    rig.log.clear()
    rig.select((2, 2))
    assert rig.log and all(line[0] == "<" or "?" in line for line in rig.log)


@pytest.mark.parametrize("stuck", [(2, 2), (1, 1)], ids=["will not close", "will not open"])
def test_a_stuck_relay_is_named_and_a_retry_frees_it(rig, stuck):
    rig.select((1, 1))
    rig.virtual.inject("stuck_relay", relay=rig.routes[stuck][0], attempts=1)
    with pytest.raises(RelayStuck, match=rig.routes[stuck][0]):
        rig.select((2, 2))
    rig.select((2, 2))
    assert rig.made == {(2, 2)}


def test_a_change_by_somebody_else_is_caught_by_a_selection_that_changes_nothing(rig):
    rig.select((2, 3))
    other = rig.closed
    rig.select((1, 1))
    true_state(rig.virtual).closed = other
    with pytest.raises(RelayStuck, match="changed since"):
        rig.select((1, 1))
    rig.select((1, 1))
    assert rig.made == {(1, 1)}


def test_an_instrument_error_can_be_retried(rig):
    rig.virtual.inject("instrument_error", role="switch")
    with pytest.raises(CommandError):
        rig.select((1, 2))
    rig.select((1, 2))
    assert rig.made == {(1, 2)}


@pytest.mark.parametrize("when", ["before", "after"])
def test_nothing_is_taken_for_granted_after_a_dropped_link(rig, when):
    rig.select((1, 1))
    rig.log.clear()
    rig.select((2, 3))
    command = [line[2:] for line in rig.log if line[0] == ">" and "?" not in line][-1]
    rig.select((1, 1))
    rig.virtual.inject("dropped_link", role="switch", when=when, on=command)
    with pytest.raises(LinkError):
        rig.select((2, 3))
    rig.select((1, 1))
    assert rig.made == {(1, 1)}


def test_an_unknown_relay_is_refused_before_anything_is_sent(rig):
    with pytest.raises(Refused, match="31 is not in the bench file"):
        rig.switch.select(["31"])
    assert rig.log == []


def test_the_survey_and_closing_change_nothing(rig):
    rig.select((1, 3), (2, 1))
    before = rig.closed
    findings = rig.switch.survey()
    rig.switch.close()
    assert all(finding.ok for finding in findings) and rig.closed == before
    assert set(findings[1].reply.split(", ")) == before


def test_a_modular_system_joins_any_two_of_seventeen_channels():
    """The table of docs/switches.md: 16 channels and an added probe on four ports."""
    ports_of = {n: [n] if n <= 4 else [(n - 1) % 4 + 1, n % 4 + 1] for n in range(1, 18)}
    routes = {}
    for channel, ports in ports_of.items():
        for side, port in enumerate(ports, 1):
            throw = sum(port == used for used, _ in routes) + 1
            combiner = f"SPDT:{5 + (channel - 5) // 2}{'AB'[(channel - 5) % 2]}:{side}"
            routes[port, channel] = [f"SP8T:{port}:{throw}", *([combiner] if channel > 4 else [])]
    with ExitStack() as stack:
        rig = Rig(stack, "mini-circuits", routes, {})
        for a, b in combinations(ports_of, 2):
            p, q = next((p, q) for p, q in product(ports_of[a], ports_of[b]) if p != q)
            rig.select((p, a), (q, b))
            assert rig.made == {(p, a), (q, b)}
