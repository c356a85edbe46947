"""MPI's own client, unmodified, against the virtual bench."""

import socket

import pytest
from sentio_prober_control.Communication.CommunicatorTcpIp import CommunicatorTcpIp
from sentio_prober_control.Sentio.Enumerations import (
    ChuckPositionHint,
    ChuckSite,
    DieNumber,
    ProbePosition,
    SteppingContactMode,
    ThermoChuckState,
    XyReference,
    ZReference,
)
from sentio_prober_control.Sentio.ProberBase import ProberException
from sentio_prober_control.Sentio.ProberSentio import SentioProber

from manyport.simulator import VirtualBench
from support.motion_benches import prober_bench, true_state

pytestmark = pytest.mark.filterwarnings("ignore::DeprecationWarning")


@pytest.fixture
def virtual():
    with VirtualBench(prober_bench("sentio", missing_setup={3: ["contact height"]})) as virtual:
        yield virtual


@pytest.fixture
def client(virtual):
    _, host, port, _ = virtual.addresses["prober"].split("::")
    before = socket.getdefaulttimeout()
    socket.setdefaulttimeout(20)  # the client has no time-out of its own
    try:
        link = CommunicatorTcpIp.create(f"{host}:{port}")
    finally:
        socket.setdefaulttimeout(before)
    yield SentioProber(link)
    link.disconnect()


def test_classic_commands_land_the_probes_on_their_pads(virtual, client):
    assert client.status.get_machine_status() == (True, False, False)
    separation = client.move_chuck_separation()
    from_zero = client.move_chuck_xy(XyReference.Home, 4000, 3000)
    assert client.get_chuck_xy(ChuckSite.Wafer, XyReference.Zero) == from_zero != (4000, 3000)
    assert client.get_chuck_xy(ChuckSite.Wafer, XyReference.Home) == (4000, 3000)
    client.probe.move_probe_xy(ProbePosition.East, XyReference.Current, 10, -5)
    assert client.probe.get_probe_xy(ProbePosition.East, XyReference.Home) == (10, -5)
    for side in (ProbePosition.East, ProbePosition.West):
        client.probe.move_probe_contact(side)
    assert client.get_chuck_z(ZReference.Contact) == -250
    assert client.move_chuck_contact() == separation + 250
    assert client.status.get_prop("Z_Position_Hint", "chuck") == "Contact"
    touching = true_state(virtual).touching
    assert {channel: (touch.item.die, touch.port) for channel, touch in touching.items()} == {
        1: ((1, 1), 1),
        2: ((1, 1), 2),
    }
    client.local_mode()
    assert virtual.record.damage == []


def test_stage_commands_of_25_2(virtual, client):
    client.chuck.move_xy(XyReference.Home, 100, -50.5)
    client.probe.west.move_xy(XyReference.Current, -20, 0)
    client.probe.west.move_z(ZReference.Contact, 0)
    assert client.chuck.get_xy(XyReference.Home)[:2] == (100, -50.5)
    state = true_state(virtual)
    assert state.positions == {"chuck": pytest.approx((100e-6, -50.5e-6)), "west": pytest.approx((-20e-6, 0))}
    assert state.heights == {"west": "contact"}


def test_a_walk_over_the_wafer_map(virtual, client):
    client.set_stepping_contact_mode(SteppingContactMode.StepToSeparation)
    visited = [client.map.step_first_die()[:2]]
    while not client.map.end_of_route():
        client.map.bins.set_bin(len(visited))
        visited.append(client.map.step_next_die()[:2])
    assert len(set(visited)) == client.map.get_num_dies(DieNumber.Selected) == 6
    assert visited == [client.map.path.get_die(index) for index in range(6)]
    assert virtual.record.bins == {die: number for number, die in enumerate(visited[:-1], 1)}
    assert client.map.step_die(-1, 1) == (-1, 1, 0)


def test_sites_cleaning_and_temperature(virtual, client):
    client.move_chuck_site(ChuckSite.AuxLeft)
    assert client.get_chuck_position_hint() == (ChuckPositionHint.Center, ChuckSite.AuxLeft)
    assert client.get_chuck_site_status(ChuckSite.AuxRight2)[:2] == (True, False)
    client.aux.cleaning.start()
    client.status.set_chuck_temp(85)
    virtual.clock.sleep(1000)
    assert client.status.get_chuck_temp() == client.status.get_chuck_temp_setpoint() == 85
    assert client.status.get_chuck_thermo_state() is ThermoChuckState.Controlling
    assert virtual.record.cleanings == 1


def test_errors_reach_the_client_as_its_own_exception(client):
    client.move_chuck_site(ChuckSite.AuxRight2)
    with pytest.raises(ProberException, match="Contact height not set"):
        client.move_chuck_contact()
