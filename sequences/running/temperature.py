"""Bringing the chuck to a temperature, and making sure that it stays there."""

from .control import RunFailure
from .tasks import RunContext

_POLL = 5.0
_LOSSES_IN_A_ROW = 3


class Thermostat:
    def __init__(self, context: RunContext) -> None:
        self._context = context
        self._journal = context.journal
        self._sites = context.program.plan.sites
        self._losses = 0

    @property
    def batch(self) -> float | None:
        """The temperature in °C that the current sites need, whether or not the chuck has reached it."""
        return self._journal.state.temperature

    def hold(self, celsius: float | None) -> bool:
        """Heat or cool with the probes clear, and soak. False if the chuck was there already."""
        context, sites, prober = self._context, self._sites, self._context.session.prober
        if celsius is None or prober is None:
            return False
        if self.batch == celsius and self._journal.state.soaked and self._reached():
            return False
        with self._journal.transaction():
            self._journal.abandon_begun_site()
            self._journal.state.temperature = celsius
            self._journal.state.soaked = False
            self._journal.state.pauses += 1
        context.executor.separate()
        context.emit("temperature", f"going to {celsius:g} °C")
        context.session.retry(lambda: prober.set_temperature(celsius))
        waited = 0.0
        while not self._reached():
            if waited > sites.temperature_timeout:
                raise RunFailure(f"the chuck did not reach {celsius:g} °C in {waited:.0f} s")
            context.session.sleep(_POLL)
            waited += _POLL
        context.emit("temperature", f"soaking at {celsius:g} °C for {sites.soak:g} s")
        context.session.sleep(sites.soak)
        with self._journal.transaction():
            self._journal.state.soaked = True
            if context.program.plan.drift:
                self._journal.state.check_due = True
        self._count_loss(not self._reached())
        return True

    def still_holds(self) -> bool:
        """Whether the chuck kept its temperature during the site just measured.

        If it did not, the site's sweeps are given up, and the next `hold` soaks again.
        """
        if self.batch is None or self._reached():
            self._losses = 0
            return True
        with self._journal.transaction():
            self._journal.abandon_begun_site()
            self._journal.state.soaked = False
        self._context.emit("temperature", f"the chuck left {self.batch:g} °C, so the site is measured again")
        self._count_loss(True)
        return False

    def _count_loss(self, lost: bool) -> None:
        self._losses += lost
        if self._losses == _LOSSES_IN_A_ROW:
            raise RunFailure(
                f"the chuck does not stay within sites.temperature_tolerance of {self.batch:g} °C"
            )

    def _reached(self) -> bool:
        session, batch = self._context.session, self.batch
        assert session.prober is not None and batch is not None
        return abs(session.retry(session.prober.temperature) - batch) <= self._sites.temperature_tolerance
