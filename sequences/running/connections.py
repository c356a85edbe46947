"""Opening a bench's instruments, and keeping other runs off them."""

import hashlib
import tempfile
import time
from collections.abc import Callable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from pathlib import Path

from filelock import FileLock, Timeout
from pyvisa.rname import parse_resource_name

from ...instruments.analyzers import dry_analyzer, open_analyzer
from ...instruments.probers import dry_prober, open_prober
from ...instruments.probers.motion_guard import Frame, Guard
from ...instruments.roles import CHUCK, Analyzer, Connection, Instrument, Prober, SweepSettings, Switch
from ...instruments.switches import dry_switch, open_switch
from ...processing.common.errors import InputError
from ..models.bench import Bench, ProberSection, SwitchSection, Vna
from ..planning.geometry import box, outlines

Log = Callable[[str], None] | None


@dataclass
class Instruments:
    vna: Analyzer
    prober: Prober | None
    switch: Switch | None

    def by_role(self) -> dict[str, Instrument]:
        every = {"vna": self.vna, "prober": self.prober, "switch": self.switch}
        return {role: instrument for role, instrument in every.items() if instrument is not None}


def _connection(role: str, section: Vna | ProberSection | SwitchSection, log: Log) -> Connection:
    return Connection(role, section.address or "", section.timeout, section.visa, log)


def _positioner_numbers(bench: Bench) -> dict[str, int | None]:
    return {quadrant: positioner.number for quadrant, positioner in bench.prober.positioners.items()}


def connect_analyzer(bench: Bench, log: Log = None) -> Analyzer:
    return open_analyzer(bench.vna.driver, _connection("vna", bench.vna, log))


def connect_prober(bench: Bench, log: Log = None) -> Prober | None:
    section = bench.prober
    if section.manual:
        return None
    return open_prober(
        section.driver,
        _connection("prober", section, log),
        positioners=_positioner_numbers(bench),
        move_timeout=section.move_timeout,
    )


def connect_switch(
    bench: Bench, log: Log = None, sleep: Callable[[float], None] = time.sleep
) -> Switch | None:
    section = bench.switch
    if section is None:
        return None
    return open_switch(
        section.driver,
        _connection("switch", section, log),
        relays=section.relays,
        banks=section.banks,
        routes=section.closures,
        settle=section.settle,
        can_open=section.can_open,
        sleep=sleep,
    )


@contextmanager
def dry_instruments(bench: Bench, settings: SweepSettings, log: Log) -> Iterator[Instruments]:
    """The bench's drivers on their pyvisa-sim profiles."""
    with ExitStack() as stack:
        vna = dry_analyzer(bench.vna.driver, bench.vna.ports, settings, log)
        stack.callback(vna.close)
        prober = switch = None
        if not bench.prober.manual:
            prober = dry_prober(bench.prober.driver, positioners=_positioner_numbers(bench), log=log)
            stack.callback(prober.close)
        if section := bench.switch:
            switch = dry_switch(
                section.driver,
                relays=section.relays,
                banks=section.banks,
                routes=section.closures,
                can_open=section.can_open,
                log=log,
            )
            stack.callback(switch.close)
        yield Instruments(vna, prober, switch)


def build_guard(bench: Bench, prober: Prober) -> Guard:
    """A guard that takes the probes to be mounted as the bench file says."""
    section = bench.prober
    assert section.chuck is not None, "a motorised prober has chuck limits"
    stages = {CHUCK: section.chuck, **section.positioners}
    frames = {
        name: Frame(box(stage.limits), stage.invert_x, stage.invert_y) for name, stage in stages.items()
    }
    auxiliary = {bench.kit.site: box(bench.kit.limits)} if bench.kit else {}
    guard = Guard(prober, frames, auxiliary, section.min_distance)
    guard.mounted = outlines(bench, bench.mounts)
    return guard


@contextmanager
def bench_lock(bench: Bench) -> Iterator[None]:
    """Hold every instrument of the bench against other programs of ours on this computer.

    VISA's own locks do nothing on sockets and HiSLIP. The system frees these when the process dies.
    """
    folder = Path(tempfile.gettempdir()) / "manyport-locks"
    folder.mkdir(exist_ok=True)
    with suppress(OSError):
        folder.chmod(0o1777)  # other users share the bench
    sections = (bench.vna, bench.prober, bench.switch)
    addresses = {
        _instrument(section.address): section.address for section in sections if section and section.address
    }
    with ExitStack() as stack:
        for instrument, address in addresses.items():
            name = hashlib.sha256(instrument.encode()).hexdigest()[:24]
            try:
                stack.enter_context(FileLock(folder / f"{name}.lock", timeout=1, mode=0o666))
            except Timeout:
                raise InputError(f"{address}: another run is using this instrument") from None
        yield


def _instrument(address: str) -> str:
    """One name for all the ways to an instrument: its socket, HiSLIP and VXI-11 addresses share a host."""
    resource = parse_resource_name(address)
    host = str(getattr(resource, "host_address", "")).lower()
    if host in ("localhost", "127.0.0.1"):
        return f"loopback {getattr(resource, 'port', '')}"
    return host or str(resource).lower()
