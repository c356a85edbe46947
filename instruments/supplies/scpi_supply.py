"""A DC supply with the common SCPI commands. Every setting is read back in the message that makes it."""

import math
from collections.abc import Callable, Sequence
from typing import NamedTuple

from .. import scpi
from ..errors import CommandError, LinkError, SetupLost
from ..link import Link
from ..roles import Connection, Finding

_POLL = 0.02
_VOLT_STEP, _AMPERE_STEP = 0.01, 0.001
"""The coarsest steps to which a supply may round a setting."""


class Level(NamedTuple):
    """What an output is set to, in volts and amperes."""

    voltage: float
    current_limit: float


class ScpiSupply:
    """The outputs of one supply that reach the probes. Its other outputs are left alone.

    Args:
        connection: How to reach it.
        outputs: The numbers of those outputs.
        select: Choose each output with `INST:NSEL`. A supply with one output may lack that command.
        safe_voltage: An output counts as off once it reads less than this, in volts.
        discharge_timeout: How long that may take, in seconds.
        sleep: Waits for a number of seconds.
        on_close: Runs after the link has closed.

    Attributes:
        order: The outputs in the order in which they go on. They go off in reverse.
    """

    def __init__(
        self,
        connection: Connection,
        outputs: Sequence[int],
        *,
        select: bool,
        safe_voltage: float,
        discharge_timeout: float,
        sleep: Callable[[float], None],
        on_close: Callable[[], None] = lambda: None,
    ) -> None:
        self._link = Link(connection)
        self._select, self._safe_voltage, self._discharge_timeout = select, safe_voltage, discharge_timeout
        self._sleep, self._on_close = sleep, on_close
        self.order = list(outputs)

    def identify(self) -> str:
        """Maker, model, serial number and version."""
        return self._link.identity()

    def reconnect(self) -> None:
        """Open a new link. No output changes."""
        self._link.reconnect()

    def close(self) -> None:
        """Drop the link. No output changes."""
        self._link.close()
        self._on_close()

    def survey(self) -> list[Finding]:
        """Try each query on each output. No output changes."""
        findings = scpi.survey(self._link.query, ["*IDN?"])
        queries = [":OUTP?", ":VOLT?", ":CURR?", ":MEAS:VOLT?", ":MEAS:CURR?"]
        asked = [self._selection(output) + query for output in self.order for query in queries]
        return findings + scpi.survey(self._link.query, [*asked, scpi.ERROR_QUERY] if findings[0].ok else [])

    def switch_on(self, output: int, level: Level) -> None:
        """Set an output and switch it on, or change its level if it is on.

        Raises:
            CommandError: It reports an error, or keeps another level. The level is checked before it goes on.
        """
        scpi.pending_errors(self._link)
        setting = f":CURR {level.current_limit:.6f};:VOLT {level.voltage:.6f};"
        found = Level(*self._ask(output, setting, ":VOLT?", ":CURR?"))
        scpi.check_errors(self._link, f"setting output {output}")
        if not _same(found, level):
            raise CommandError(self._link.role, f"output {output} is {_text(found)}, not {_text(level)}")
        if not self._ask(output, ":OUTP 1;", ":OUTP?")[0]:
            raise CommandError(self._link.role, f"output {output} does not go on")

    def current(self, output: int, level: Level) -> float:
        """The current of an output, in amperes.

        Raises:
            SetupLost: The output is off, or no longer has this level.
        """
        on, voltage, limit, current = self._ask(output, "", ":OUTP?", ":VOLT?", ":CURR?", ":MEAS:CURR?")
        if not on or not _same(Level(voltage, limit), level):
            now = _text(Level(voltage, limit)) if on else "off"
            raise SetupLost(self._link.role, f"output {output} was {_text(level)}, and is now {now}")
        return current

    def is_on(self, output: int) -> bool:
        """Whether an output is switched on."""
        return bool(self._ask(output, "", ":OUTP?")[0])

    def is_discharged(self, output: int) -> bool:
        """Whether an output reads less than the safe voltage."""
        return abs(self._ask(output, "", ":MEAS:VOLT?")[0]) < self._safe_voltage

    def switch_off(self) -> None:
        """Switch the outputs off in reverse order, each after the one before has discharged.

        Raises:
            InstrumentError: One is not confirmed off. The outputs before it in `order` then stay on, since a
                device may need them for as long as it has the later one.
        """
        # A connection that looks open may have died unnoticed, so try a second time on a new one.
        for last in [False, True] if self._link.connected else [True]:
            try:
                for output in reversed(self.order):
                    self._switch_off(output)
                return
            except LinkError:
                if last:
                    raise

    def _switch_off(self, output: int) -> None:
        on, voltage = self._ask(output, ":OUTP 0;", ":OUTP?", ":MEAS:VOLT?")
        if on:
            raise CommandError(self._link.role, f"output {output} does not go off")
        waited = 0.0
        while abs(voltage) >= self._safe_voltage:
            if waited >= self._discharge_timeout:
                raise CommandError(
                    self._link.role, f"output {output} is off, but reads {voltage:.3g} V after {waited:.3g} s"
                )
            pause = max(_POLL, waited / 4)
            self._sleep(pause)
            waited += pause
            (voltage,) = self._ask(output, "", ":MEAS:VOLT?")

    def _selection(self, output: int) -> str:
        return f":INST:NSEL {output};" if self._select else ""

    def _ask(self, output: int, commands: str, *queries: str) -> list[float]:
        # A supply that lacks the output keeps another one selected, which no command may then reach.
        if self._select and self._numbers(f"{self._selection(output)}:INST:NSEL?") != [output]:
            raise CommandError(self._link.role, f"output {output} cannot be selected")
        return self._numbers(commands + queries[0], *queries[1:])

    def _numbers(self, *queries: str) -> list[float]:
        replies = scpi.query_all(self._link, queries)
        return [
            scpi.parse_number(self._link, query, {"ON": "1", "OFF": "0"}.get(reply.upper(), reply))
            for query, reply in zip(queries, replies, strict=True)
        ]


def _same(found: Level, wanted: Level) -> bool:
    return math.isclose(found.voltage, wanted.voltage, abs_tol=_VOLT_STEP) and math.isclose(
        found.current_limit, wanted.current_limit, abs_tol=_AMPERE_STEP
    )


def _text(level: Level) -> str:
    return f"at {level.voltage:g} V with a compliance of {level.current_limit:g} A"
