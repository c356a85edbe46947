"""States and limits of the OSP and the L4445A that would otherwise give a wrong route."""

from contextlib import closing

import pytest

from manyport import api
from manyport.instruments.errors import Refused
from manyport.instruments.link import Link
from manyport.instruments.roles import Connection
from manyport.instruments.switches import check_relays
from manyport.sequences.roles import ROLES
from manyport.simulator import VirtualBench
from support.bench_runs import quick
from support.motion_benches import switch_bench, true_state

OSP = {(1, 1): ["F01M01:01:03"], (2, 2): ["F01M02:02:06"]}
PULSED = {"can_open": False, "banks": [["1101", "1102"], ["1111", "1112"]]}


def front_panel(virtual):
    return closing(Link(Connection("switch", virtual.addresses["switch"])))


def driver(virtual):
    return closing(ROLES["switch"].connect(virtual.bench, None, lambda seconds: None))


def test_the_virtual_osp_answers_the_manuals_examples():
    with VirtualBench(switch_bench("rs-osp", OSP)) as virtual, front_panel(virtual) as osp:
        osp.write("ROUT:CLOS (@F01A11(0301))")
        assert osp.query("ROUT:CLOS? (@F01M01(0301),F01M02(0602))") == "1,0"
        for wrong in ("ROUT:OPEN (@F01M01(0301))", "ROUT:CLOS (@F01M01(0103))", "ROUT:CLOS (@F01M01(0701))"):
            osp.write(wrong)
            assert osp.query("SYST:ERR?").startswith("-")


def test_an_osp_element_that_was_left_on_an_unused_throw_is_moved_off_it():
    with (
        VirtualBench(switch_bench("rs-osp", OSP)) as virtual,
        front_panel(virtual) as osp,
        driver(virtual) as switch,
    ):
        osp.query("ROUT:CLOS (@F01M02(0402));*OPC?")
        switch.select(OSP[1, 1])
        assert true_state(virtual).closed == {"F01M01:01:03", "F01M02:02:00"}


@pytest.mark.parametrize(
    ("bench", "command", "message"),
    [
        (switch_bench("rs-osp", OSP), "CONF:VIRT ON", "virtual mode"),
        (
            switch_bench("keysight-l4445a", {(1, 1): ["1101"], (2, 2): ["1111"]}, switch=PULSED),
            "ROUT:CHAN:VER OFF,(@1111)",
            "1111 cannot be read back",
        ),
    ],
)
def test_a_switch_that_cannot_confirm_its_relays_is_refused_and_reported(tmp_path, bench, command, message):
    hasty = bench.switch.model_copy(update={"timeout": 1.0})
    with VirtualBench(bench.model_copy(update={"switch": hasty})) as virtual:
        with front_panel(virtual) as link, driver(virtual) as switch:
            switch.select(bench.switch.closures[0])
            link.query(f"{command};*OPC?")
            switch.reconnect()
            with pytest.raises(Refused, match=message):
                switch.select(bench.switch.closures[1])
        checks = api.doctor(virtual.bench, tmp_path / "doctor.txt").checks
    assert any(message in check.detail and not check.ok for check in checks)


@pytest.mark.parametrize(
    ("name", "relays", "message"),
    [
        ("keysight-l4445a", ["1108", "1109"], "'1109'.*no such channel"),
        ("keysight-l4445a", ["1210"], "no such channel"),
        ("rs-osp", ["F01M01:1:3"], "such as F01M01:02:05"),
        ("rs-osp", ["F01M01:01:03", "F01A11:01:04"], "mix"),
    ],
)
def test_relays_that_the_hardware_cannot_have(name, relays, message):
    with pytest.raises(Refused, match=message):
        check_relays(name, relays, [])


@pytest.mark.parametrize("example", ["overnight", "probe-card"])
def test_the_examples_name_only_channels_that_a_34945a_has(tmp_path, example):
    switch = api.load_bench(quick(example, tmp_path)[1]).switch
    check_relays("keysight-l4445a", switch.relays, switch.banks, routes=switch.closures)
    assert len(switch.relays) == 68
