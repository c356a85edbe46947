"""Command and reply, on the pyvisa-sim profiles."""

from contextlib import closing

import pytest

from manyport.instruments.errors import CommandError, Refused
from manyport.instruments.roles import SIMULATED
from manyport.instruments.switches import channel_lists, dry_switch
from manyport.instruments.switches.mini_circuits import _Pole

# Driver, routes, banks, can_open, and what is set on going to the second route and then to none.
CASES = {
    "scpi": (
        "scpi",
        [["1101", "1201"], ["1102", "1201"]],
        [],
        True,
        ["ROUT:OPEN (@1101)", "ROUT:CLOS (@1102)", "ROUT:OPEN (@1102,1201)"],
    ),
    "latching": (
        "scpi",
        [["11"], ["12"]],
        [["11", "12", "14"]],
        False,
        ["ROUT:CLOS (@12)", "ROUT:CLOS (@14)"],
    ),
    "s46": (
        "keithley-s46",
        [["1"], ["9", "25"]],
        [],
        True,
        ["ROUT:OPEN (@1)", "ROUT:CLOS (@9,25)", "ROUT:OPEN (@9,25)"],
    ),
    "modular": (
        "mini-circuits",
        [["SP4T:1:4", "SPDT:3A:1"], ["SP8T:2:7", "SPDT:3A:2"]],
        [],
        True,
        [":SP4T:1:STATE:0", ":SPDT:3A:STATE:2", ":SP8T:2:STATE:7", ":SP8T:2:STATE:0", ":SPDT:3A:STATE:1"],
    ),
    "l4445a": (
        "keysight-l4445a",
        [["1108"], ["1111"]],
        [],
        True,
        ["ROUT:OPEN (@1108)", "ROUT:CLOS (@1111)", "ROUT:OPEN (@1111)"],
    ),
    "osp": (
        "rs-osp",
        [["F01M01:01:03"], ["F01M02:02:06"]],
        [],
        True,
        ["ROUT:CLOS (@F01M01(0001))", "ROUT:CLOS (@F01M02(0602))", "ROUT:CLOS (@F01M02(0002))"],
    ),
    "sp6t box": ("mini-circuits", [["SP6T:B:1"], ["SP6T:B:6"]], [], True, ["SP6TB:STATE:6", "SP6TB:STATE:0"]),
    "spdt box": ("mini-circuits", [["SPDT:A:1"], ["SPDT:C:2"]], [], True, ["SETA=1", "SETC=1", "SETC=0"]),
}


def dry(driver, routes, banks, can_open, log=None):
    relays = list(dict.fromkeys(relay for group in routes + banks for relay in group))
    return closing(dry_switch(driver, relays=relays, banks=banks, can_open=can_open, routes=routes, log=log))


@pytest.mark.parametrize("case", CASES)
def test_only_what_must_change_is_set(case):
    driver, routes, banks, can_open, expected = CASES[case]
    log = []
    with dry(driver, routes, banks, can_open, log.append) as switch:
        assert SIMULATED in switch.identify()
        assert all(finding.ok for finding in switch.survey())
        switch.select(routes[0])
        log.clear()
        for relays in (routes[1], routes[1], []):
            switch.select(relays)
    assert [line[2:] for line in log if line[0] == ">" and "?" not in line] == expected


def test_long_channel_lists_are_split():
    routes, log = [[str(channel)] for channel in range(1001, 1151)], []
    with dry("scpi", routes, [], True, log.append) as switch:
        switch.select(["1001", "1150"])
    assert {line.count(",") + 1 for line in log if line.startswith("> ROUT:CLOS?")} == {64, 22}


@pytest.mark.parametrize("case", ["scpi", "s46", "modular"])
def test_a_wrong_command_fails_a_dry_run(case, monkeypatch):
    right = channel_lists._with_list
    monkeypatch.setattr(
        channel_lists, "_with_list", lambda header, relays: right(header, relays).replace("CLOS ", "SHUT ")
    )
    monkeypatch.setattr(_Pole, "command", lambda self, throw: f":{self.kind}:{self.name}:SET:{throw}")
    driver, routes, banks, can_open, _ = CASES[case]
    with dry(driver, routes, banks, can_open) as switch, pytest.raises((CommandError, Refused), match="Un"):
        switch.select(routes[0])
