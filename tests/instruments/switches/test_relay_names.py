"""What is refused, or known, before any switch is opened."""

from itertools import product

import pytest

from manyport.instruments.errors import Refused
from manyport.instruments.switches import check_relays, implied_banks, switch_drivers
from manyport.instruments.switches.wiring import Bank, Wiring


def test_drivers():
    assert switch_drivers()[:3] == ["scpi", "keithley-s46", "mini-circuits"]
    with pytest.raises(Refused, match="choose from scpi"):
        check_relays("keithley", ["1"], [])


@pytest.mark.parametrize(
    ("driver", "relays", "cause"),
    [
        ("scpi", ["101", "A1"], "'A1'"),
        ("scpi", ["101:104"], "channel numbers"),
        ("scpi", ["1);*RST"], "channel numbers"),
        ("scpi", ["101", "0101"], "more than one way"),
        ("keithley-s46", ["33"], "1 to 32"),
        ("keithley-s46", ["0"], "1 to 32"),
        ("mini-circuits", ["A1:N2"], "ZTVX"),
        ("mini-circuits", ["A:1"], "SPDT:A:2"),
        ("mini-circuits", ["SP4T:1:5"], "type, switch and throw"),
        ("mini-circuits", ["SP4T:1A:1"], "type, switch and throw"),
        ("mini-circuits", ["SP4T:1:1", "SP4T:A:1"], "mix"),
        ("mini-circuits", ["SP4T:1:1", "SPDT:1A:1"], "window 1"),
        ("mini-circuits", ["SP4T:A:1", "SP6T:B:1"], "the box"),
    ],
)
def test_names_that_the_dialect_cannot_have(driver, relays, cause):
    with pytest.raises(Refused, match=cause):
        check_relays(driver, relays, [])
    with pytest.raises(Refused, match=cause):
        check_relays(driver, [], [relays])


@pytest.mark.parametrize(
    ("driver", "relays", "banks"),
    [
        ("scpi", ["1", "2"], []),
        ("keithley-s46", ["1", "6", "7", "19", "24", "25", "26"], [["1", "6"], ["19", "24"]]),
        (
            "mini-circuits",
            ["SP6T:1:1", "SP6T:2:1", "SP6T:1:6", "SPDT:3A:1", "SPDT:3B:1", "SPDT:3A:2"],
            [["SP6T:1:1", "SP6T:1:6"], ["SPDT:3A:1", "SPDT:3A:2"]],
        ),
    ],
)
def test_implied_banks(driver, relays, banks):
    check_relays(driver, relays, [])
    assert implied_banks(driver, relays) == banks


@pytest.mark.parametrize(
    ("driver", "routes", "banks", "can_open", "cause"),
    [
        ("scpi", [["1"], ["2"]], [["1", "2"]], False, "Leave one throw"),
        ("scpi", [["1"], ["4"]], [["1", "2"]], False, "exactly one of banks"),
        ("mini-circuits", [["SPDT:A:1"], ["SPDT:A:2"]], [], True, "Leave one throw"),
        ("keithley-s46", [["1", "2"]], [], True, "one bank"),
        (
            "mini-circuits",
            [["SP4T:1:1", "SPDT:2:1"], ["SP4T:1:1"], ["SP4T:1:2", "SPDT:2:2"]],
            [],
            True,
            "also",
        ),
    ],
)
def test_routes_that_cannot_be_made_or_broken(driver, routes, banks, can_open, cause):
    relays = [relay for group in routes + banks for relay in group]
    with pytest.raises(Refused, match=cause):
        check_relays(driver, relays, banks, can_open=can_open, routes=routes)


def test_a_crossbar_without_spare_throws_never_connects_an_unasked_route():
    ports, channels = "pq", "abcd"
    routes = {(port, channel): [port + channel, channel + port] for port, channel in product(ports, channels)}
    hardware = [Bank(tuple(port + channel for channel in channels), False) for port in ports]
    hardware += [Bank(tuple(channel + port for port in ports), False) for channel in channels]
    wiring = Wiring(
        [throw for bank in hardware for throw in bank.throws], [], hardware, list(routes.values())
    )
    pairs = [{("p", a), ("q", b)} for a, b in product(channels, repeat=2) if a != b]
    for asked in [set(), *({path} for path in routes), *pairs]:
        closed = wiring.closed_for([relay for path in asked for relay in routes[path]])
        assert {path for path, relays in routes.items() if closed >= set(relays)} == asked
        assert all(len(closed.intersection(bank.throws)) == 1 for bank in hardware)
