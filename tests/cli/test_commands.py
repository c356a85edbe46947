"""The commands, each in a process of its own, as a user runs them."""

import io
import json
import signal
import socket
import subprocess
import sys
import time

import pytest

from manyport import api
from manyport.instruments.terminal_operator import NobodyThere, TerminalOperator
from support.bench_runs import MANYPORT, card, changed, live, manyport, quick

pytestmark = pytest.mark.slow

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="sends POSIX signals")


def test_help_loads_nothing_heavy():
    script = "import sys, manyport.cli.main; print(list({'numpy', 'pydantic', 'pyvisa'} & set(sys.modules)))"
    assert (
        subprocess.run([sys.executable, "-c", script], capture_output=True, text=True).stdout.strip() == "[]"
    )


def test_bad_input_is_one_line_and_status_2(tmp_path):
    plan, bench = quick("manual", tmp_path, {"sweep.pionts": 3})
    done = manyport("run", plan, "--bench", bench, "--out", tmp_path / "run")
    assert (
        done.returncode == 2 and len(done.stderr.splitlines()) == 1 and "did you mean 'points'" in done.stderr
    )


def test_an_instrument_that_is_not_there_is_one_line_and_status_1(tmp_path):
    with socket.socket() as deaf:
        deaf.bind(("127.0.0.1", 0))
        address = f"TCPIP0::127.0.0.1::{deaf.getsockname()[1]}::SOCKET"
        plan, bench = quick("manual", tmp_path, bench={"vna.address": address})
        done = manyport("run", plan, "--bench", bench, "--out", tmp_path / "run")
    assert done.returncode == 1 and len(done.stderr.splitlines()) == 1 and address in done.stderr


@posix_only
def test_sim_serves_a_run_and_other_peoples_clients(tmp_path):
    from sentio_prober_control.Sentio.ProberSentio import SentioProber
    from skrf.vi.vna.keysight import PNA

    free = {f"{role}.address": "TCPIP0::127.0.0.1::0::SOCKET" for role in ("vna", "prober")}
    plan, bench = quick("butler", tmp_path, bench=free)
    with subprocess.Popen(
        [*MANYPORT, "sim", bench], stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True
    ) as sim:
        try:
            addresses = dict(sim.stdout.readline().split() for _ in range(2))
            changed(bench, {f"{role}.address": address for role, address in addresses.items()})
            done = manyport("run", plan, "--bench", bench, "--out", tmp_path / "run")
            station = SentioProber.create_prober("tcpip", f"127.0.0.1:{addresses['prober'].split('::')[2]}")
            height = station.move_chuck_separation()
            station.comm.disconnect()
            analyzer = PNA(addresses["vna"], backend="@py")
            ports = analyzer.get_snp_network((1, 2, 3, 4)).nports
        finally:
            sim.send_signal(signal.SIGINT)
        assert "damage: none" in sim.communicate(timeout=60)[1] and sim.returncode == 0
    assert done.returncode == 0 and "SIMULATED butler: complete" in done.stdout
    assert "SIMULATED" in (tmp_path / "run" / "results" / "butler.s8p").read_text()
    assert height > 0 and ports == 4


@posix_only
@pytest.mark.parametrize(
    ("signals", "stored", "reason"),
    [
        ([signal.SIGINT], 1, "stopped on request"),
        ([signal.SIGINT] * 2, 0, "at once"),
        ([signal.SIGTERM], 0, "at once"),
    ],
)
def test_ctrl_c_in_the_middle_of_a_sweep(tmp_path, signals, stored, reason):
    slow = {"sweep.if_bandwidth": "10 Hz", "sweep.points": 15}
    with live(card(tmp_path, plan=slow, bench={"simulation.speed": 3})) as run:
        arguments = [*MANYPORT, "run", run.plan, "--bench", run.bench, "--out", run.out]
        with subprocess.Popen(arguments, stdout=subprocess.PIPE, stderr=subprocess.PIPE, text=True) as child:
            while not run.virtual.record.sweeps and child.poll() is None:
                time.sleep(0.01)
            for number in signals:
                child.send_signal(number)
                time.sleep(0.2)
            output, complaints = child.communicate(timeout=120)
        assert child.returncode == 1 and "Traceback" not in complaints and run.is_safe()
    assert "manyport resume" in output
    status = json.loads(manyport("status", run.out, "--json").stdout)
    assert (status["state"], status["sweeps_done"]) == ("interrupted", stored) and reason in status["reason"]


def test_the_operator_is_waited_for_and_may_decline(monkeypatch):
    shown = []
    operator, request = TerminalOperator(shown.append), api.Request("Connect 'cable 1'.")
    monkeypatch.setattr("sys.stdin", io.StringIO("\nq\n"))
    operator.ask(request)
    assert "Connect 'cable 1'." in shown[0]
    for message in ("stopped by the operator", "nobody is there"):
        with pytest.raises(NobodyThere, match=message):
            operator.ask(request)


def test_init_overwrites_nothing(tmp_path):
    (tmp_path / "plan.yaml").write_text("mine")
    with pytest.raises(api.InputError, match="never overwritten"):
        api.init("butler", tmp_path)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["mine"]
