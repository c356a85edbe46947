"""`doctor`: try every instrument of a bench, and keep a transcript."""

import itertools
import platform
import time
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, closing, suppress
from dataclasses import dataclass, field
from functools import partial
from importlib.metadata import version
from pathlib import Path
from typing import Any, NamedTuple, TextIO

from ..instruments.errors import InstrumentError
from ..instruments.roles import SIMULATED, Finding, Prober
from ..processing.common.errors import InputError
from ..processing.common.files import FileName, refuse_existing
from ..sequences.models.bench import Bench
from ..sequences.models.loading import load_bench
from ..sequences.roles import Role, roles_of
from ..sequences.roles.stand_ins import stand_in_notes
from ..sequences.running.axis_check import Ask, check_axes
from ..sequences.running.connections import bench_lock
from ..simulator import VirtualBench


class Check(NamedTuple):
    """One thing that `doctor` tried.

    Attributes:
        role: The instrument's section in the bench file, such as "vna".
        what: The query that was sent, or what was checked.
        ok: Whether it passed.
        detail: The reply, or what is wrong.
    """

    role: str
    what: str
    ok: bool
    detail: str

    def __str__(self) -> str:
        return f"{'ok' if self.ok else 'FAILED':6} {self.role:6} {self.what}: {self.detail}"


@dataclass
class Diagnosis:
    """What `doctor` found.

    Attributes:
        transcript: The file with every check, and every message to and from the instruments.
        checks: The checks, in the order in which they were made.
        simulated: Whether any of the instruments was simulated.
    """

    transcript: Path
    checks: list[Check] = field(default_factory=list)
    simulated: bool = False

    @property
    def ok(self) -> bool:
        """Whether every check passed."""
        return all(check.ok for check in self.checks)

    @property
    def verdict(self) -> str:
        """One line that says how many checks passed or failed."""
        failed, total = sum(not check.ok for check in self.checks), len(self.checks)
        mark = f"{SIMULATED}: " if self.simulated else ""
        return mark + (f"{failed} of {total} checks failed" if failed else f"all {total} checks passed")


def doctor(
    bench: FileName | Bench,
    out: FileName | None = None,
    *,
    simulate: bool = False,
    axes: bool = False,
    ask: Ask | None = None,
    show: Callable[[Check], None] | None = None,
) -> Diagnosis:
    """Connect to each instrument and try the queries that its driver relies on.

    Nothing moves unless `axes` is set. An instrument that fails gives a failed check, not an exception.

    Args:
        bench: The bench file, or a bench that is loaded already.
        out: The transcript, which must not exist yet. Default: a new file in the current folder.
        simulate: Examine the virtual bench in place of the real one.
        axes: Also move each stage a little and back, to check which way its axes run.
        ask: Called as `ask(question, choices)`, and returns the operator's choice. `axes` needs it, except
            with `simulate`, where the virtual bench can answer.
        show: Called with each check as it is made.

    Returns:
        The checks, and the path of the transcript.

    Raises:
        InputError: The bench file is not valid, a run is using an instrument, the transcript cannot be
            written, or `axes` is set without a motorised prober or without anybody to ask.
    """
    loaded = bench if isinstance(bench, Bench) else load_bench(bench)
    if axes and loaded.prober.manual:
        raise InputError(f"the bench {loaded.name!r} has a manual prober, so there are no axes to check")
    if axes and not (ask or simulate):
        raise InputError("the check of the axes needs somebody to ask: pass `ask`")
    described = loaded
    with ExitStack() as stack:
        if simulate:
            virtual = stack.enter_context(VirtualBench(loaded))
            loaded, ask = virtual.bench, ask or virtual.axis_watcher()
        unlocked = stack.enter_context(bench_lock(loaded))
        path, file = _new_transcript(out)
        visit = _Visit(loaded, Diagnosis(path, simulated=simulate), stack.enter_context(file), show)
        visit.run(ask if axes else None, stand_in_notes(described, loaded), unlocked)
        return visit.diagnosis


def _new_transcript(out: FileName | None) -> tuple[Path, TextIO]:
    stem = time.strftime("doctor-%Y%m%d-%H%M%S")
    names = (Path(f"{stem}-{count}.txt" if count > 1 else f"{stem}.txt") for count in itertools.count(1))
    path = next(name for name in names if not name.exists()) if out is None else Path(out)
    try:
        refuse_existing(path)
        path.parent.mkdir(parents=True, exist_ok=True)
        # Each line is written at once, so that the transcript is complete up to a hang or a kill.
        return path, path.open("x", encoding="utf-8", errors="replace", buffering=1)
    except OSError as error:
        raise InputError(f"{path}: the transcript cannot be written: {error.strerror}") from None


class _Visit:
    def __init__(
        self, bench: Bench, diagnosis: Diagnosis, file: TextIO, show: Callable[[Check], None] | None
    ) -> None:
        self._bench, self.diagnosis, self._file, self._show = bench, diagnosis, file, show
        self._start = time.monotonic()

    def run(self, ask: Ask | None, stand_ins: Sequence[str], unlocked: Sequence[str]) -> None:
        bench = self._bench
        packages = ", ".join(f"{name} {version(name)}" for name in ("manyport", "pyvisa", "pyvisa-py"))
        mark = f" ({SIMULATED})" if self.diagnosis.simulated else ""
        self._write(f"manyport doctor, bench {bench.name!r}{mark}, {time.strftime('%Y-%m-%d %H:%M:%S %z')}")
        self._write(f"{packages}, Python {platform.python_version()}, {platform.platform()}")
        for warning in unlocked:
            self._note("bench", Finding("lock", False, warning))
        for note in stand_ins:
            role_name, _, text = note.partition(": ")
            self._note(role_name, Finding("driver", True, text))
        for role in sorted(roles_of(bench), key=lambda role: role.moves):
            self._examine(role, ask)
        self._write(f"\n{self.diagnosis.verdict}")

    def _examine(self, role: Role[Any], ask: Ask | None) -> None:
        bench, section = self._bench, role.section(self._bench)
        self._write(f"\n{role.name}: driver {section.driver}, {section.address}, VISA {section.visa}")
        doing = "connecting"
        try:
            with closing(role.connect(bench, self._traffic, time.sleep)) as instrument:
                self.diagnosis.simulated |= SIMULATED in instrument.identify()
                doing = "further checks"
                for finding in instrument.survey():
                    self._note(role.name, finding)
                for finding in role.examine(instrument, bench):
                    self._note(role.name, finding)
                if ask and role.name == "prober":
                    for finding in self._axes(instrument, ask):
                        self._note(role.name, finding)
        except InstrumentError as error:
            self._note(role.name, Finding(doing, False, str(error)))

    def _axes(self, prober: Prober, ask: Ask) -> Iterator[Finding]:
        if any(check.role == "prober" and not check.ok for check in self.diagnosis.checks):
            yield Finding("axes", False, "not checked, since nothing moves until the prober's checks pass")
        elif any(check.role == "supply" and not check.ok for check in self.diagnosis.checks):
            yield Finding("axes", False, "not checked, since nothing moves until the bias is confirmed off")
        else:
            yield from check_axes(self._bench, prober, partial(self._logged, ask))

    def _logged(self, ask: Ask, question: str, choices: Sequence[str]) -> str:
        self._traffic(f"? {question}")
        answer = ask(question, choices)
        self._traffic(f"= {answer}")
        if answer not in choices:
            raise InputError(f"the answer {answer!r} is none of {', '.join(choices)}")
        return answer

    def _note(self, role: str, finding: Finding) -> None:
        # Control characters in an instrument's reply must not reach the terminal.
        detail = "".join(
            char if char.isprintable() else " " for char in finding.reply.removeprefix(f"{role}: ")
        )
        check = Check(role, finding.query, finding.ok, detail)
        self.diagnosis.checks.append(check)
        self._write(str(check))
        if self._show:
            self._show(check)

    def _traffic(self, line: str) -> None:
        with suppress(OSError):  # a full disk must not keep a stage from moving back
            self._write(f"  {time.monotonic() - self._start:8.3f} {line}")

    def _write(self, line: str) -> None:
        self._file.write(line + "\n")
