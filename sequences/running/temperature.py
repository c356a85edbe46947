"""Bringing the chuck to a temperature, aligning the wafer there, and making sure that it stays there."""

from collections.abc import Callable
from contextlib import suppress
from functools import partial

from ...instruments.probers.abilities import ROOM_TEMPERATURE, Condition, MeasuresZ, Realigns
from ...instruments.probers.motion_guard import OffTemperature
from ...instruments.roles import WAFER, Request
from .control import RunFailure, Stopped
from .tasks import RunContext

_FIRST_POLL, _LONGEST_POLL = 0.05, 5.0
_LOSSES_IN_A_ROW = 3


class Thermostat:
    def __init__(self, context: RunContext) -> None:
        self._context = context
        self._journal = context.journal
        self._sites = context.program.plan.sites
        self._losses = 0
        self._commanded: float | None = None

    @property
    def batch(self) -> float | None:
        """The temperature in °C that the current sites need, whether or not the chuck has reached it."""
        return self._journal.state.temperature

    def hold(self, celsius: float | None) -> bool:
        """Heat or cool with the probes clear, soak, and align again. False if the chuck was there already."""
        context, sites = self._context, self._sites
        if celsius is None or context.session.prober is None:
            return False
        if self.batch == celsius and self._journal.state.soaked and self._reached(celsius):
            if self._commanded != celsius:  # a run that stops sends the chuck towards room temperature
                self._go_to(celsius)
            return False
        # The operator has set the heights at the temperature at which the run began.
        aligned = self.batch is None and self._settled(celsius)
        self._go_to_wafer()
        with self._journal.transaction():
            self._journal.abandon_begun_site()
            self._journal.state.temperature = celsius
            self._journal.state.soaked = False
            self._journal.state.pauses += 1
        context.emit("temperature", f"going to {celsius:g} °C")
        self._go_to(celsius)
        context.emit("temperature", f"soaking at {celsius:g} °C for {sites.soak:g} s")
        context.session.sleep(sites.soak)
        held = self._reached(celsius)
        if held and not aligned and sites.realign:
            self._realign(celsius)
        with self._journal.transaction():
            self._journal.state.soaked = held
            if context.program.plan.drift:
                self._journal.state.check_due = True
        self._count_loss(not held)
        # A resumed run goes on from here without asking again, so a chuck that has drifted is soaked anew.
        return True if held else self.hold(celsius)

    def finish(self) -> None:
        """Return to room temperature. All is measured by now, so a stop only ends the wait."""
        context, last = self._context, self._commanded
        if last is None or abs(last - ROOM_TEMPERATURE) <= self._sites.temperature_tolerance:
            return
        context.emit("temperature", f"going to room temperature, {ROOM_TEMPERATURE:g} °C")
        with suppress(Stopped):
            try:
                self._go_to_wafer()
                self._go_to(ROOM_TEMPERATURE)
            except RunFailure as failure:
                context.emit("warning", str(failure))

    def _go_to_wafer(self) -> None:
        """Leave an auxiliary chuck, at the temperature for which the wafer's heights were set.

        That is `batch`, since the wafer stays under the probes from before `batch` changes until it is
        aligned. A stop or a fault may have taken the chuck away from that temperature.
        """
        context, session = self._context, self._context.session
        assert session.prober is not None
        while session.retry(session.prober.site) != WAFER:
            if self.batch is not None and not (self._commanded == self.batch and self._reached(self.batch)):
                context.emit("temperature", f"back to {self.batch:g} °C, before the chuck goes to the wafer")
                self._go_to(self.batch)
            try:
                context.executor.go_to_wafer()
                return
            except OffTemperature:
                self._count_loss(True)

    def _go_to(self, celsius: float) -> None:
        context = self._context
        if not isinstance(context.session.prober, MeasuresZ):
            warning = "this prober's driver goes no further than separation while the temperature changes"
            context.emit("warning", warning, once=warning)
        context.executor.set_temperature(celsius, self._sites.temperature_tolerance)
        self._commanded = celsius
        self._wait(partial(self._reached, celsius), f"the chuck did not reach {celsius:g} °C")

    def _realign(self, celsius: float) -> None:
        context, session = self._context, self._context.session
        # Said now, so that a run which stops early says it too.
        warning = "the station keeps the heights of the last temperature; set them anew before the next run"
        context.emit("warning", warning, once=warning)
        if context.program.bench.prober.realign == "station":
            assert session.guard is not None and isinstance(session.prober, Realigns)
            context.emit("temperature", f"the station aligns the wafer at {celsius:g} °C")
            session.retry(partial(session.guard.start_realignment, celsius))
            self._wait(partial(session.retry, session.prober.realigned), "the alignment did not finish")
        else:
            text = (
                f"The chuck is at {celsius:g} °C. Align the wafer, set its home and the contact heights of "
                "the chuck and the positioners anew, and leave them separated."
            )
            context.executor.ask(Request(text, realign=True))

    def _wait(self, done: Callable[[], bool], failure: str) -> None:
        waited, poll = 0.0, _FIRST_POLL
        while not done():
            if waited > self._sites.temperature_timeout:
                raise RunFailure(f"{failure} in {waited:.0f} s")
            self._context.session.sleep(poll)
            waited, poll = waited + poll, min(2 * poll, _LONGEST_POLL)

    def still_holds(self) -> bool:
        """Whether the chuck kept its temperature during the site just measured.

        If it did not, the site's sweeps are given up, and the next `hold` soaks again.
        """
        if self.batch is None or self._reached(self.batch):
            self._losses = 0
            return True
        self.note_loss()
        return False

    def note_loss(self) -> None:
        """Give up the site's sweeps, so that the next `hold` soaks and aligns again."""
        with self._journal.transaction():
            self._journal.abandon_begun_site()
            self._journal.state.soaked = False
        self._context.emit("temperature", f"the chuck left {self.batch:g} °C, so the site is measured again")
        self._count_loss(True)

    def _count_loss(self, lost: bool) -> None:
        self._losses += lost
        if self._losses == _LOSSES_IN_A_ROW:
            raise RunFailure(
                f"the chuck does not stay within sites.temperature_tolerance of {self.batch:g} °C"
            )

    def _reached(self, celsius: float) -> bool:
        session = self._context.session
        assert session.prober is not None
        return abs(session.retry(session.prober.temperature) - celsius) <= self._sites.temperature_tolerance

    def _settled(self, celsius: float) -> bool:
        session = self._context.session
        assert session.guard is not None
        return self._reached(celsius) and not session.retry(partial(session.guard.obstacle, Condition.RAMP))
