"""Aliases, `visa://` addresses and blocking calls, on a fake of a vendor's VISA library."""

import signal
import threading
from contextlib import nullcontext
from types import SimpleNamespace

import pytest
import pyvisa
from pyvisa.constants import StatusCode

from manyport import api
from manyport.instruments.addresses import instrument_name
from manyport.instruments.link import Link
from manyport.instruments.roles import Connection
from manyport.processing.common.errors import InputError
from manyport.sequences.running.connections import bench_lock
from support.bench_runs import quick

ANALYZER = "TCPIP0::127.0.0.1::1::SOCKET"


class VendorVisa:
    """Resource manager, library and resource in one. It opens no socket."""

    session, resource_class = 1, "INSTR"

    def __init__(self):
        self.visalib, self.opened, self.last = self, [], b""
        self.sweeping, self.sweep_over, self.terminated = (threading.Event() for _ in range(3))
        self.can_terminate = True

    def resource_info(self, name):
        return SimpleNamespace(resource_name={"my_pna": ANALYZER}[name.lower()])

    def open_resource(self, address, open_timeout):
        self.opened.append(address)
        return self

    def write_raw(self, data):
        self.last = data
        return len(data)

    def read(self, session, count):
        if self.last == b"*OPC?\n":
            # Like a call into C, this does not return for Ctrl-C, which takes effect only afterwards.
            self.sweeping.set()
            try:
                self.sweep_over.wait(10)
            except KeyboardInterrupt:
                self.sweep_over.wait(10)
                raise
            finally:
                self.sweep_over.set()
        return b"Maker,Model,1,1\n", StatusCode.success

    def terminate(self, session, degree, job):
        self.terminated.set()
        if self.can_terminate:
            self.sweep_over.set()

    def close(self):
        if self.sweeping.is_set():
            self.sweep_over.wait(10)

    def ignore_warning(self, *codes):
        return nullcontext()

    def clear(self):
        pass

    def set_visa_attribute(self, name, value):
        pass


@pytest.fixture
def visa(monkeypatch):
    fake, real = VendorVisa(), pyvisa.ResourceManager
    monkeypatch.setattr(pyvisa, "ResourceManager", lambda name: fake if name == "@ivi" else real(name))
    yield fake
    fake.sweep_over.set()


def bench(folder, address, visa="@ivi"):
    return quick("manual", folder, bench={"vna.address": address, "vna.visa": visa})[1]


@pytest.mark.parametrize("can_terminate", [True, False])
def test_ctrl_c_does_not_wait_for_the_sweep(visa, can_terminate):
    visa.can_terminate = can_terminate
    link = Link(Connection("vna", "my_pna", visa="@ivi"))
    threading.Thread(target=lambda: visa.sweeping.wait(10) and signal.raise_signal(signal.SIGINT)).start()
    with pytest.raises(KeyboardInterrupt):
        link.query("*OPC?", timeout=600)
    assert link.query("*IDN?") == "Maker,Model,1,1" and visa.opened == ["my_pna"] * 2
    assert visa.terminated.wait(5) and (can_terminate or not visa.sweep_over.is_set())


@pytest.mark.parametrize(
    "address", ["my_pna", "visa://localhost/GPIB0::16::INSTR", "visa://localhost:3537/PNA-2"]
)
def test_the_address_reaches_the_library_as_written_and_a_rehearsal_does_not(visa, tmp_path, address):
    file = bench(tmp_path, address)
    assert api.doctor(file, tmp_path / "simulated.txt", simulate=True).ok and not visa.opened
    checks = api.doctor(file, tmp_path / "real.txt").checks
    assert visa.opened == [address] and "no driver recognises 'Maker,Model,1,1'" in checks[0].detail


def test_an_alias_and_its_address_share_a_lock(visa, tmp_path):
    by_alias, by_address = (
        api.load_bench(bench(tmp_path / n, a)) for n, a in (("a", "MY_PNA"), ("b", ANALYZER))
    )
    with bench_lock(by_address), pytest.raises(InputError, match="MY_PNA: another run"), bench_lock(by_alias):
        pass


def test_which_addresses_are_one_instrument():
    assert instrument_name("visa://one/TCPIP0::pna::hislip0::INSTR") == instrument_name(
        "TCPIP::PNA::5025::SOCKET"
    )
    assert instrument_name("visa://localhost/GPIB0::16::INSTR") == instrument_name("GPIB::16")
    assert len({instrument_name(f"{at}GPIB0::16::INSTR") for at in ("", "visa://one/", "visa://two/")}) == 3


@pytest.mark.parametrize(
    ("address", "back_end", "message"),
    [
        ("TCPIP0:localhost:5025:SOCKET", "@ivi", "is not a VISA address"),
        ("127.0.0.1", "@ivi", "is not a VISA address"),
        ("visa://localhost", "@ivi", "is not a VISA address"),
        ("visa://localhost/GPIB0:16", "@ivi", "is not a VISA address"),
        ("localhost", "@py", "is not a VISA address .* If it is an alias, .*@ivi"),
        ("visa://localhost/GPIB0::16::INSTR", "@py", "needs a vendor's VISA"),
    ],
)
def test_a_mistyped_address_is_named(tmp_path, address, back_end, message):
    with pytest.raises(InputError, match=rf"bench.yaml, line \d+: vna.*{message}"):
        api.load_bench(bench(tmp_path, address, back_end))
