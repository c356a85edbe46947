"""Opening a bench's instruments, and keeping other runs off them."""

import hashlib
import os
import sys
import tempfile
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager, suppress
from functools import partial
from pathlib import Path
from typing import Any

from filelock import FileLock, Timeout

from ...instruments.addresses import instrument_name
from ...instruments.errors import InstrumentError
from ...instruments.probers.motion_guard import Frame, Guard
from ...instruments.roles import CHUCK, Prober
from ...processing.common.errors import InputError
from ..bias.control import NOT_MOVED, Bias
from ..models.bench import Bench
from ..models.plan import Plan, Recovery
from ..planning.geometry import box, outlines
from ..roles import ROLES, in_safety_order, roles_of
from ..roles.base import Log
from ..roles.prober import waived
from ..roles.recovery import retry
from .control import Clock, Control

Instruments = dict[str, Any]
"""The name of a role -> its connected driver. A role that the bench lacks is left out."""

_RETRIES_WHEN_CONNECTING = 3
_BACKOFF_WHEN_CONNECTING = 1.0


@contextmanager
def connected_instruments(
    bench: Bench,
    plan: Plan,
    log: Log,
    control: Control,
    clock: Clock,
    *,
    resuming: bool,
    bias: Bias | None = None,
) -> Iterator[Instruments]:
    """The bench's instruments, each of which has answered with its identity."""
    # Somebody is watching the start, and wants to hear of a wrong address soon.
    briefly = Recovery(
        retries=min(plan.recovery.retries, _RETRIES_WHEN_CONNECTING),
        backoff=min(plan.recovery.backoff, _BACKOFF_WHEN_CONNECTING),
    )
    sleep = partial(control.sleep, clock)
    instruments: Instruments = {}
    bias = bias or Bias(plan)
    if resuming:
        bias.make_hooks_safe()
    with ExitStack() as stack:
        for role in in_safety_order(bench):
            try:
                instrument = retry(partial(role.connect, bench, log, clock.sleep), briefly, sleep)
                stack.callback(instrument.close)
                retry(instrument.identify, briefly, sleep)
            except InstrumentError as error:
                if resuming and role is ROLES["supply"]:
                    error.args = (f"{error}; {NOT_MOVED}",)
                raise
            instruments[role.name] = instrument
            bias.attach(instruments.get("supply"))
            if resuming and role.safe_on_resume:
                # A crash may have left the probes down, and the other instruments may not answer yet.
                prober = instruments.get("prober")
                with suppress(InstrumentError):
                    role.make_safe(
                        instrument, build_guard(bench, prober, bias) if prober else None, begun=False
                    )
        yield instruments


@contextmanager
def dry_instruments(bench: Bench, plan: Plan, log: Log) -> Iterator[Instruments]:
    """The bench's drivers on their pyvisa-sim profiles."""
    instruments: Instruments = {}
    with ExitStack() as stack:
        for role in roles_of(bench):
            instruments[role.name] = role.connect_dry(bench, plan, log)
            stack.callback(instruments[role.name].close)
        yield instruments


def build_guard(bench: Bench, prober: Prober, bias: Bias | None = None) -> Guard:
    """A guard that takes the probes to be mounted as the bench file says, and switches `bias` off."""
    section = bench.prober
    assert section.chuck is not None, "a motorised prober has chuck limits"
    stages = {CHUCK: section.chuck, **section.positioners}
    frames = {
        name: Frame(box(stage.limits), stage.invert_x, stage.invert_y) for name, stage in stages.items()
    }
    auxiliary = {bench.kit.site: box(bench.kit.limits)} if bench.kit else {}
    guard = Guard(prober, frames, auxiliary, section.min_distance, waived(bench), section.thermal_clearance)
    guard.mounted = outlines(bench, bench.mounts)
    if bias:
        guard.interlock = bias.switch_off
    return guard


@contextmanager
def bench_lock(bench: Bench) -> Iterator[list[str]]:
    """Keep other manyport processes on this computer away from the bench's instruments.

    These are file locks, since VISA's own do nothing on sockets and HiSLIP. They end when the process dies.
    The block gets a warning for each folder of locks that cannot be used, as long as another one can.
    """
    addresses = {
        instrument_name(address, role.section(bench).visa): address
        for role in roles_of(bench)
        if (address := role.address(bench))
    }
    folders, failures = lock_folders(sys.platform, os.environ), []
    with ExitStack() as stack:
        for folder in folders:
            try:
                for instrument, address in addresses.items():
                    _lock(stack, folder, instrument, address)
            except OSError as error:
                failures.append(f"{folder}: the bench lock cannot be made: {error.strerror}")
        if len(failures) == len(folders):
            raise InputError("; ".join(failures))
        yield [f"{failure}; another user's run may not be kept off the bench" for failure in failures]


def _lock(stack: ExitStack, folder: Path, instrument: str, address: str) -> None:
    folder.mkdir(exist_ok=True)
    with suppress(OSError):
        folder.chmod(0o1777)  # other users share the bench
    name = hashlib.sha256(instrument.encode()).hexdigest()[:24]
    try:
        stack.enter_context(FileLock(folder / f"{name}.lock", timeout=1, mode=0o666))
    except Timeout:
        raise InputError(f"{address}: another run is using this instrument") from None


def lock_folders(platform: str, environment: Mapping[str, str]) -> list[Path]:
    """Where the bench's locks are: in the temporary folder, and in one that all users share.

    On Windows and macOS each user has a temporary folder of their own. Windows lets every user change the
    files under Public, whereas a file under ProgramData could be locked only by the user who made it.
    """
    shared = {"win32": environment.get("PUBLIC"), "darwin": "/tmp"}.get(platform)
    parents = (Path(folder).resolve() for folder in (shared, tempfile.gettempdir()) if folder)
    return [parent / "manyport-locks" for parent in dict.fromkeys(parents)]
