"""A bench whose analyzer, prober and switch all have drivers from another package."""

import pytest

from manyport import api
from manyport.instruments.errors import Refused
from manyport.instruments.roles import Connection
from manyport.instruments.switches import open_switch
from manyport.processing.common.errors import InputError
from manyport.sequences.roles.stand_ins import with_stand_ins
from support import acme_drivers
from support.bench_runs import card, errors, live
from support.link_peers import SocketPeer

ROLES = ["vna", "prober", "switch"]
ACME = {f"{role}.driver": "acme" for role in ROLES} | {"switch.matrix.0.close": ["K{port}:{channel}"]}
ENTRY_POINTS = """
[manyport.analyzers]
acme = support.acme_drivers:analyzer
[manyport.probers]
acme = support.acme_drivers:prober
broken = support.acme_drivers:gone
child = support.acme_drivers:ChildProber
[manyport.switches]
acme = support.acme_drivers:Switch
child = support.acme_drivers:ChildSwitch
"""


@pytest.fixture(autouse=True)
def installed(tmp_path, monkeypatch):
    info = tmp_path / "site" / "acme-1.0.dist-info"
    info.mkdir(parents=True)
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(ENTRY_POINTS)
    monkeypatch.syspath_prepend(info.parent)
    acme_drivers.opened.clear()


@pytest.fixture
def files(tmp_path):
    return card(tmp_path / "card", dies=2, bench=ACME, ports=4)


def stood_in(messages):
    return [message.partition(":")[0] for message in messages if "stands in for 'acme'" in message]


@pytest.mark.slow
def test_the_documented_methods_carry_doctor_a_run_a_fault_and_a_resume(files, tmp_path):
    with live(files) as bench:
        assert api.doctor(bench.bench, tmp_path / "doctor.txt").ok
        bench.inject("site c0r0", "dropped_link", role="prober")
        bench.stop_at("site c0r0")
        status = bench.resume()
        assert status.verdicts == {"pass": 2}, status.reason
        assert bench.worst_error() < 3e-3 and bench.is_safe()
    assert set(acme_drivers.opened) == set(ROLES) and not bench.said("stands in")


@pytest.mark.slow
def test_a_simulated_run_uses_stand_ins_and_says_so(files, tmp_path):
    events = []
    status = api.run(*files, tmp_path / "run", simulate=True, subscribers=[events.append])
    assert status.verdicts == {"pass": 2}, status.reason
    assert max(error.max() for error in errors(tmp_path / "run").values()) < 3e-3
    assert stood_in(event.message for event in events if event.kind == "warning") == ROLES
    assert not acme_drivers.opened


@pytest.mark.slow
def test_a_dry_run_uses_stand_ins_and_says_so(files):
    done = api.dry_run(*files)
    assert done.sweeps and stood_in(done.warnings) == ROLES and not acme_drivers.opened


def test_a_simulated_doctor_names_the_stand_ins(files, tmp_path):
    diagnosis = api.doctor(files[1], tmp_path / "doctor.txt", simulate=True)
    assert diagnosis.ok and stood_in(f"{check.role}: {check.detail}" for check in diagnosis.checks) == ROLES


CHILDREN = {"prober.driver": "child", "prober.positioners.northeast.number": 1, "switch.driver": "child"}


@pytest.mark.slow
def test_a_subclass_sends_its_own_commands_in_a_dry_run(tmp_path):
    done = api.dry_run(*card(tmp_path / "card", dies=1, bench=CHILDREN, ports=2))
    assert done.sweeps and not done.warnings and set(acme_drivers.opened) == {"prober", "switch"}


@pytest.mark.parametrize(
    ("relay", "switch"), [("1{port}{channel:02}", "scpi"), ("K{port}:{channel}", "stand-in")]
)
def test_the_parent_of_a_subclass_stands_in_if_it_can(tmp_path, relay, switch):
    _, bench = card(tmp_path / "card", bench=CHILDREN | {"switch.matrix.0.close": [relay]})
    rehearsed = with_stand_ins(api.load_bench(bench))
    assert (rehearsed.prober.driver, rehearsed.switch.driver) == ("velox", switch)


def test_a_rehearsal_does_not_hide_a_driver_that_cannot_be_loaded(tmp_path):
    with pytest.raises(InputError, match="'broken' cannot be loaded"):
        api.dry_run(*card(tmp_path / "card", bench={"prober.driver": "broken"}))


def test_the_stand_in_never_moves_a_real_switch():
    peer = SocketPeer()
    connection = Connection("switch", peer.address)
    switch = open_switch("stand-in", connection, relays=["K1"], banks=[], settle=0, can_open=True)
    with pytest.raises(Refused, match="only a simulated switch"):
        switch.select(["K1"])
    switch.close()
    peer.close()
    assert peer.received == [b"*IDN?\n"]
