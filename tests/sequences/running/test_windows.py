"""The closing of a Windows console and the users of one bench PC, with fakes of the system."""

import tempfile
import threading
from types import SimpleNamespace

import pytest

from manyport import api
from manyport.instruments import transport
from manyport.processing.common.errors import InputError
from manyport.sequences.running import connections, console_close
from support.bench_runs import card, live, quick


@pytest.fixture
def handlers(monkeypatch):
    installed = []

    def set_handler(callback, add):
        (installed.append if add else installed.remove)(callback)

    monkeypatch.setattr(
        console_close, "_kernel32", lambda: SimpleNamespace(SetConsoleCtrlHandler=set_handler)
    )
    return installed


@pytest.mark.parametrize("event", [2, 5, 6], ids=["close", "log off", "shut down"])
def test_the_handler_interrupts_at_once_and_holds_the_process_until_the_end(handlers, event):
    control, never = api.Control(), threading.Event()
    with control.signals():
        assert handlers[0](0) == handlers[0](1) == 0  # Ctrl-C and Ctrl-Break are left to Python
        control.check()
        windows = threading.Thread(target=handlers[0], args=[event])
        with pytest.raises(KeyboardInterrupt):
            windows.start()
            for _ in range(1000):
                never.wait(0.01)
        windows.join(0.05)
        assert windows.is_alive()
    windows.join(10)
    assert not windows.is_alive() and not handlers


@pytest.mark.slow
def test_the_bench_is_safe_when_windows_ends_the_process(handlers, tmp_path, monkeypatch):
    monkeypatch.setattr(transport, "_SOCKETS_INTERRUPTIBLE", False)
    with live(card(tmp_path, dies=20, ports=4)) as bench:
        at_the_end, measuring = [], threading.Event()

        def close_the_console():
            measuring.wait(120)
            handlers[0](2)
            at_the_end.append((bench.is_safe(), api.status(bench.out).state))

        windows = threading.Thread(target=close_the_console)
        windows.start()
        bench.when("site c0r0", measuring.set)
        status = bench.run()
        windows.join()
    assert status.state == "interrupted" and at_the_end == [(True, "interrupted")]


def test_two_windows_users_share_the_bench_lock(tmp_path, monkeypatch):
    for name in ("Public", "first", "second"):
        (tmp_path / name).mkdir()
    monkeypatch.setattr(connections, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setenv("PUBLIC", str(tmp_path / "Public"))
    bench = api.load_bench(quick("manual", tmp_path / "example")[1])
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "first"))
    with connections.bench_lock(bench):
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "second"))
        with pytest.raises(InputError, match="another run is using"), connections.bench_lock(bench):
            pass


def test_without_the_shared_folder_the_users_own_lock_holds_and_doctor_says_so(tmp_path, monkeypatch):
    monkeypatch.setattr(connections, "sys", SimpleNamespace(platform="win32"))
    monkeypatch.setenv("PUBLIC", str(tmp_path / "absent"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    bench = api.load_bench(quick("manual", tmp_path / "example")[1])
    checks = api.doctor(bench, tmp_path / "doctor.txt", simulate=True).checks
    (failed,) = [check for check in checks if not check.ok]
    assert "another user's run may not be kept off" in failed.detail
    with connections.bench_lock(bench):
        with pytest.raises(InputError, match="another run is using"), connections.bench_lock(bench):
            pass
        monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "absent too"))
        with pytest.raises(InputError, match="lock cannot be made"), connections.bench_lock(bench):
            pass
