"""Replies that neither a profile nor the virtual bench gives."""

from contextlib import closing, contextmanager

import pytest

from manyport.instruments.errors import CommandError, LinkError, Refused, RelayStuck
from manyport.instruments.switches import open_switch
from support.scripted_instrument import scripted

COMMON = {"*IDN?": "Maker,Model,1,1", "SYST:ERR?": '0,"No error"', "*OPC?": "1"}
BOX = {"MN?": "MN=RC-2SP6T-A12", "SN?": "SN=1", "FIRMWARE?": "E9", "SP6TA:STATE?": "0"}


@contextmanager
def switch_with(driver, relays, replies, frame="{}\n"):
    table = COMMON | replies
    with scripted("switch", lambda line: frame.format(table[line]) if line in table else None) as (
        link,
        received,
    ):
        switch = open_switch(driver, link, relays=relays, banks=[], settle=0, can_open=True)
        with closing(switch):
            yield switch, received


@pytest.mark.parametrize("reply", ["1", "1,0,0", "1,2", "", "(@1)"])
def test_scpi_read_back_of_another_shape(reply):
    with (
        switch_with("scpi", ["1", "2"], {"ROUT:CLOS? (@1,2)": reply}) as (switch, _),
        pytest.raises(LinkError),
    ):
        switch.select(["1"])


def test_s46_closes_nothing_while_a_throw_outside_the_routes_will_not_open():
    replies = {"CONF:CPOL?": "(@6,6,0,0,1,1,0,0,0,0,0,0)", "ROUT:CLOS?": "(@5,9)"}
    with switch_with("keithley-s46", ["1"], replies) as (switch, received):
        with pytest.raises(RelayStuck, match="relay 5 reads closed"):
            switch.select(["1"])
        assert [line for line in received if "?" not in line] == ["ROUT:OPEN (@5)"]


@pytest.mark.parametrize("channel", ["5", "13", "27"])
def test_s46_channel_that_is_not_fitted(channel):
    replies = {"CONF:CPOL?": "4,6,0,0,1,1,0,0,0,0,0,0"}
    with (
        switch_with("keithley-s46", ["4", "26", channel], replies) as (switch, _),
        pytest.raises(Refused, match=f"channel {channel} is not fitted"),
    ):
        switch.select(["4"])


@pytest.mark.parametrize("frame", ["\r\n{}\n\r", "{}\r\n", "\n{}\r\n"])
def test_mini_circuits_line_endings(frame):
    with switch_with("mini-circuits", ["SP6T:A:1"], BOX | {"SP6TA:STATE?": "1"}, frame) as (switch, _):
        switch.select(["SP6T:A:1"])
        assert switch.identify() == "Mini-Circuits,RC-2SP6T-A12,1,E9"


@pytest.mark.parametrize(
    ("reply", "error"),
    [("0", CommandError), ("0 - Failed", CommandError), ("SN=1", LinkError), ("1 - Success", RelayStuck)],
)
def test_mini_circuits_status(reply, error):
    with (
        switch_with("mini-circuits", ["SP6T:A:1"], BOX | {"SP6TA:STATE:1": reply}) as (switch, _),
        pytest.raises(error),
    ):
        switch.select(["SP6T:A:1"])


@pytest.mark.parametrize("relay", ["SP6T:C:1", "SP4T:A:1", "SPDT:A:2"])
def test_mini_circuits_box_without_that_switch(relay):
    with switch_with("mini-circuits", [relay], BOX) as (switch, _), pytest.raises(Refused, match="RC-2SP6T"):
        switch.select([relay])
