"""A microscope lamp joins the bench through the two tables of roles, with no other change to the product."""

import pytest

from manyport import api
from manyport.instruments import scpi
from manyport.instruments.errors import Refused
from manyport.instruments.link import Link
from manyport.instruments.profiles import Profile
from manyport.instruments.roles import Finding
from manyport.processing.common.errors import InputError
from manyport.sequences.models import loading, plan_and_bench
from manyport.sequences.models.bench import Bench
from manyport.sequences.models.instrument_section import Address, Remote
from manyport.sequences.roles import ROLES, Role, in_safety_order
from manyport.sequences.running.connections import bench_lock, connected_instruments
from manyport.sequences.running.control import Control
from manyport.simulator import VirtualBench
from manyport.simulator.protocol.dialect import Dialect
from manyport.simulator.roles import SIMULATED_ROLES, SimulatedInstrument
from support.bench_runs import card

IDENTITY = "Toy,Lamp,SIMULATED-1,1.0"
ADDRESS = "TCPIP0::127.0.0.1::5031::SOCKET"


class LampSection(Remote):
    address: Address
    driver: str = "toy"


class BenchWithLamp(Bench):
    lamp: LampSection | None = None


class Lamp:
    def __init__(self, connection, profile=None):
        self.link, self._profile = Link(connection), profile
        self.identify, self.reconnect, self.close = self.link.identity, self.link.reconnect, self.link.close

    def survey(self):
        return scpi.survey(self.link.query, ["LAMP?"])


class LampRole(Role):
    name, title, hazard = "lamp", "Lamp", "the lamp may be on"
    safety_order, safe_on_resume = 10, True

    def drivers(self):
        return ["toy"]

    def connect(self, bench, log, sleep):
        return Lamp(self.connection(bench, log))

    def connect_dry(self, bench, plan, log):
        profile = Profile("keysight_pna", "lamp", log=log, dialogues={"LAMP ON": "ON", "LAMP OFF": "OFF"})
        return Lamp(profile.connection, profile)

    def set_up(self, instrument, session):
        instrument.link.query("LAMP ON")

    def make_safe(self, instrument, guard, *, begun):
        instrument.link.query("LAMP OFF")

    def examine(self, instrument, bench):
        yield Finding("bulb", True, "fitted")


class SimulatedLamp(Dialect):
    """Its core is the list of the messages that it has received."""

    def handle(self, message):
        self.core.append(message.decode())
        return IDENTITY.encode() + b"\n" if message == b"*IDN?" else b"OK\n"


@pytest.fixture
def received(monkeypatch):
    """Adds the lamp, and gives the messages that reach the simulated one."""
    messages = []
    faults = {"blown_bulb": lambda: messages.append("blown")}
    monkeypatch.setitem(ROLES, "lamp", LampRole())
    monkeypatch.setitem(
        SIMULATED_ROLES, "lamp", lambda _: SimulatedInstrument(SimulatedLamp(messages), faults)
    )
    for module in (loading, plan_and_bench):
        monkeypatch.setattr(module, "Bench", BenchWithLamp)
    return messages


def small_card(folder, **lamp):
    return card(folder, dies=1, ports=4, bench={"lamp": {"address": ADDRESS} | lamp})


@pytest.fixture
def files(received, tmp_path):
    return small_card(tmp_path)


def test_instruments_are_made_safe_in_the_stated_order(files):
    order = [role.name for role in in_safety_order(loading.load_bench(files[1]))]
    assert order == ["lamp", "prober", "vna", "switch"]


@pytest.mark.slow
def test_a_run_identifies_it_sets_it_up_recovers_it_and_makes_it_safe(files, received, tmp_path, monkeypatch):
    set_up = LampRole.set_up

    def garbled_once(role, lamp, session):
        set_up(role, lamp, session)
        if received.count("LAMP ON") == 1:
            raise lamp.link.garbled("LAMP ON", "?", "expected OK")

    monkeypatch.setattr(LampRole, "set_up", garbled_once)
    api.run(*files, tmp_path / "run", simulate=True)
    assert received[:4] == ["*IDN?", "LAMP ON", "*IDN?", "LAMP ON"] and received[-1] == "LAMP OFF"
    assert api.open_run(tmp_path / "run").instruments["lamp"] == IDENTITY


@pytest.mark.slow
def test_a_dry_run_turns_it_off_before_rf_goes_off(files, tmp_path):
    api.dry_run(*files, tmp_path / "dry")
    (log,) = (tmp_path / "dry").iterdir()
    before, after = log.read_text(encoding="utf-8").split("> LAMP OFF")
    assert "> LAMP ON" in before and "OUTP" in after


@pytest.mark.slow
def test_its_failure_is_named_and_the_others_are_still_made_safe(files, monkeypatch):
    def refuse(*arguments, **keywords):
        raise Refused("lamp", "the switch is welded")

    monkeypatch.setattr(LampRole, "make_safe", refuse)
    made_safe = []
    for name in ("vna", "prober"):
        monkeypatch.setattr(
            type(ROLES[name]), "make_safe", lambda role, *_, begun: made_safe.append(role.name)
        )
    with pytest.raises(Exception, match="the lamp may be on: lamp: the switch is welded"):
        api.dry_run(*files)
    assert made_safe == ["prober", "vna"]


@pytest.mark.parametrize("resuming", [False, True])
def test_resuming_makes_it_safe_as_soon_as_it_is_connected(files, received, resuming):
    plan = loading.load_plan(files[0])
    with (
        VirtualBench(loading.load_bench(files[1])) as virtual,
        connected_instruments(
            virtual.bench, plan, None, Control(), virtual.clock, resuming=resuming
        ) as opened,
    ):
        assert list(opened) == ["lamp", "prober", "vna", "switch"]
    assert received == ["*IDN?"] + ["LAMP OFF"] * resuming


def test_doctor_examines_it_before_the_prober(files, tmp_path):
    checks = api.doctor(files[1], tmp_path / "doctor.txt", simulate=True).checks
    assert [(check.what, check.ok) for check in checks if check.role == "lamp"] == [
        ("LAMP?", True),
        ("bulb", True),
    ]
    assert list(dict.fromkeys(check.role for check in checks)) == ["vna", "switch", "lamp", "prober"]


def test_the_bench_lock_holds_it(files):
    with VirtualBench(loading.load_bench(files[1])) as first, VirtualBench(first.bench) as second:
        sharing = second.bench.model_copy(update={"lamp": first.bench.lamp})
        with bench_lock(first.bench), pytest.raises(InputError) as caught, bench_lock(sharing):
            pass
    assert str(caught.value) == f"{first.addresses['lamp']}: another run is using this instrument"


def test_its_own_fault_can_be_injected(files, received):
    VirtualBench(loading.load_bench(files[1])).inject("blown_bulb")
    assert received == ["blown"]


def test_an_unknown_driver_is_refused(received, tmp_path):
    with pytest.raises(InputError, match=r"lamp\.driver: there is no driver 'acme'; known: toy"):
        api.check(*small_card(tmp_path, driver="acme"))


def test_every_role_has_a_bench_section_and_a_simulated_instrument():
    assert list(ROLES) == list(SIMULATED_ROLES) and set(ROLES) <= set(Bench.model_fields)
