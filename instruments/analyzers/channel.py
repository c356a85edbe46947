"""Setting up channel 1 of an analyzer, and noticing when it is no longer set up."""

from collections.abc import Sequence

import numpy as np

from ..errors import SetupLost
from ..link import abbreviate
from ..roles import AnalyzerSetup, SweepSettings
from ..scpi import check_errors, parse_number, pending_errors, query_all, query_number
from . import transfer
from .dialect import ERRORS, Commands, Layout, Pair
from .settings import Setting, apply, axis_difference, differences, number, read

CORRECTION = ":SENS1:CORR:STAT"
RF_ON = Setting("RF power", ":OUTP", True)
RF_OFF = Setting("RF power", ":OUTP", False)
_TYPE = ":SENS1:SWE:TYPE"
_RANGE = (":SENS1:FREQ:STAR", ":SENS1:FREQ:STOP", ":SENS1:SWE:POIN")
_TYPES = {"linear": "LIN", "log": "LOG", "segments": "SEGM"}


class Channel:
    """One sweep set-up. `undo` collects the commands that put borrowed settings back."""

    def __init__(
        self, commands: Commands, sweep: SweepSettings, ports: Sequence[int], undo: list[str]
    ) -> None:
        self.sweep = sweep
        self.ports = tuple(ports)
        self.layout: Layout = {}
        self.frequency = np.empty(0)
        self._commands = commands
        self._link = commands.link
        self._undo = undo
        self._type = Setting("sweep type", _TYPE, _TYPES[sweep.kind])
        self._bandwidth = Setting("IF bandwidth", ":SENS1:BAND", sweep.if_bandwidth, "Hz", rounds_up=True)
        self._table = [
            *commands.formats(),
            self._bandwidth,
            Setting("averaging", ":SENS1:AVER", sweep.averages > 1),
            Setting("averages", ":SENS1:AVER:COUN", sweep.averages),
            Setting("correction", CORRECTION, sweep.corrected, borrowed=not sweep.corrected),
            *commands.settings(sweep, ports),
        ]
        self._watched = [self._type, *self._table, RF_ON]
        self._held: dict[str, str] = {}

    def queries(self) -> list[str]:
        """The queries whose replies are compared on each sweep. The frequency axis is checked separately."""
        return [setting.query for setting in self._watched] + self._commands.trace_queries(self.layout)

    def establish(self, pair: Pair | None) -> tuple[list[str], list[str]]:
        """Set everything, with RF off meanwhile. Returns what was not taken, and the errors queued."""
        link, commands = self._link, self._commands
        for command in (RF_OFF.command, *commands.where_known, "*CLS"):
            link.write(command)
        if others := commands.other_channels():
            self._undo += apply(link, others)
        self.layout = commands.layout(self.sweep, self.ports, pair)
        commands.define(self.layout, None)
        link.write(commands.stop)
        self._undo += apply(link, self._table)
        earlier = self._write_stimulus()
        apply(link, self._table)  # a new stimulus can change others, such as the correction
        wrong = differences(link, [self._type, *self._table])
        self.frequency = self._axis()
        wrong += filter(None, [axis_difference(self.sweep, self.frequency)])
        if self.sweep.corrected and not wrong:
            wrong += filter(None, [self._correction_problem()])
        errors = pending_errors(link, ERRORS)
        if wrong or errors:
            # The user's calibration is valid only for the earlier sweep, so put that sweep back.
            for command in [*earlier, f"{CORRECTION} 1"] if self.sweep.corrected else []:
                link.write(command)
            return wrong, errors
        link.write(RF_ON.command)
        self._remember()
        # Later sweeps are compared with the remembered replies, so check once more that they are right.
        return differences(link, self._watched), pending_errors(link, ERRORS)

    def report(self) -> AnalyzerSetup:
        query = self._bandwidth.query
        return AnalyzerSetup(
            self.frequency.copy(),
            {
                "kind": self.sweep.kind,
                "start": float(self.frequency[0]),
                "stop": float(self.frequency[-1]),
                "points": len(self.frequency),
                "power": float(self.sweep.power),
                **{f"power at port {port}": float(power) for port, power in self.sweep.port_power},
                "if_bandwidth": parse_number(self._link, query, self._held[query]),
                "averages": int(self.sweep.averages),
                "corrected": bool(self.sweep.corrected),
            },
        )

    def provide(self, pair: Pair | None) -> None:
        """Define the traces for an ordinary sweep, or for this pair's switch terms. Call `verify` first."""
        wanted = self._commands.layout(self.sweep, self.ports, pair)
        if wanted.items() <= self.layout.items():
            return
        present, self.layout = self.layout, wanted
        # `_held` stays empty if defining fails half-way, and `verify` then raises `SetupLost`.
        settings, self._held = self._held, {}
        self._commands.define(wanted, present)
        check_errors(self._link, "defining traces", ERRORS)
        self._remember()
        self._held |= {setting.query: settings[setting.query] for setting in self._watched}

    def verify(self, *, fresh: bool = False) -> None:
        """In one round trip: raise `SetupLost` if anything changed, or else any queued error.

        `fresh` drops the errors first, which were queued before this sweep and say nothing about it.
        """
        if not self._held:
            raise SetupLost(self._link.role, "a change of traces was cut short")
        queries = [*self._held, ERRORS]
        if fresh:
            queries[0] = f"*CLS;{queries[0]}"
        *replies, error = query_all(self._link, queries)
        settings = {setting.query: setting for setting in self._watched}
        changes = [
            f"{each.name} is {each.show(now)}, not {each.show(then)}"
            if (each := settings.get(query))
            else "the traces have changed"
            for (query, then), now in zip(self._held.items(), replies, strict=True)
            if now != then
        ]
        if changes:
            raise self._lost(abbreviate("; ".join(dict.fromkeys(changes)), 400))
        check_errors(self._link, "measuring", ERRORS, first=error)

    def verify_axis(self) -> None:
        if not np.array_equal(now := self._axis(), self.frequency):
            raise self._lost(axis_difference(self.sweep, now) or "the frequencies have changed")

    def _correction_problem(self) -> str | None:
        commands = self._commands
        if bare := [measured for trace, measured in self.layout.items() if not commands.is_corrected(trace)]:
            return f"its calibration does not cover {abbreviate(', '.join(bare))}"
        for trace, measured in self.layout.items():
            if problem := commands.correction_problem(trace, self.ports):
                return (
                    f"the correction of {measured} is not a valid full one for ports {list(self.ports)}: "
                    f"{problem}; calibrate these ports together, with the plan's sweep settings"
                )
        return None

    def _lost(self, change: str) -> SetupLost:
        return SetupLost(self._link.role, f"the analyzer was preset, restarted or changed: {change}")

    def _remember(self) -> None:
        queries = self.queries()
        self._held = dict(zip(queries, query_all(self._link, queries), strict=True))

    def _axis(self) -> np.ndarray:
        points = sum(part.points for part in self.sweep.segments)
        return transfer.fetch(self._link, self._commands.axis, binary=self._commands.binary, expected=points)

    def _write_stimulus(self) -> list[str]:
        """Returns the commands that bring back an earlier linear or logarithmic sweep."""
        link, sweep = self._link, self.sweep
        (kind,) = read(link, [self._type])
        if sweep.corrected and self._type.holds(link, kind) and not axis_difference(sweep, self._axis()):
            return []  # rewriting it, even unchanged, can switch a calibration off
        earlier = [f"{_TYPE} {kind}"]
        if kind in ("LIN", "LOG"):  # in other modes some analyzers never answer these
            held = query_all(link, [f"{header}?" for header in _RANGE])
            earlier += [f"{header} {value}" for header, value in zip(_RANGE, held, strict=True)]
        if sweep.kind == "segments":
            self._commands.write_segments(sweep.segments)
            link.write(self._type.command)
        else:
            link.write(self._type.command)
            part = sweep.segments[0]
            values = (part.start, part.stop, part.points)
            start, stop, points = (f"{h} {number(value)}" for h, value in zip(_RANGE, values, strict=True))
            # A start above the present stop would drag the stop along, out of a calibration's range.
            rising = part.start >= query_number(link, f"{_RANGE[1]}?")
            for command in (stop, start, points) if rising else (start, stop, points):
                link.write(command)
        return earlier
