"""The analyzer role, the same for every maker's commands."""

import contextlib
from collections.abc import Callable, Sequence

import numpy as np
from numpy.typing import NDArray

from .. import scpi
from ..errors import CommandError, InstrumentError, LinkError, Refused, SetupLost
from ..link import abbreviate
from ..roles import AnalyzerSetup, ErrorTerms, Finding, Reading, Segment, SweepSettings
from . import state_survey, transfer
from .channel import CORRECTION, RF_OFF, Channel
from .dialect import ERRORS, Commands
from .ecal import EcalModule
from .settings import differences, read

_CORRECTION_ON = f"{CORRECTION} 1"
# Seconds per sweep for retrace, band crossings and switching, which no reported sweep time includes.
_RETRACE = 0.1
_TEST_SET_RETRACE = 0.3
# What a PNA gives for a ratio on a shared receiver, and how this driver passes on any missing switch term.
_NO_READING = 1e-10


class ScpiAnalyzer:
    """`roles.Analyzer` on channel 1. Never presets. `on_close` runs after the link has closed."""

    def __init__(self, commands: Commands, on_close: Callable[[], None] | None = None) -> None:
        self._commands = commands
        self._link = commands.link
        self._on_close = on_close
        self._channel: Channel | None = None
        self._switch_terms = False
        self._one_reference = self._test_set = False
        self._sweeping = False
        self._touched = self._was_raw = False
        self._undo: list[str] = []
        self._ecal: EcalModule | None = None
        self._first_ecal = ""

    @property
    def sets_port_power(self) -> bool:
        """Whether each port can have a power of its own."""
        return self._commands.sets_port_power

    def identify(self) -> str:
        return self._link.identity()

    def reconnect(self) -> None:
        self._link.reconnect()

    def port_count(self) -> int:
        return round(scpi.query_number(self._link, self._commands.port_count))

    def measures_switch_terms(self) -> bool:
        """False for a model whose ports all share a reference receiver. Its switch terms read -200 dB."""
        return not self._commands.has_one_reference()

    def configure(
        self, settings: SweepSettings, ports: Sequence[int], *, switch_terms: bool = False
    ) -> AnalyzerSetup:
        self._channel = self._ecal = None
        self._check(settings, ports, switch_terms)
        ports = sorted(ports)
        self._one_reference, self._test_set = (
            self._commands.has_one_reference(),
            self._commands.has_test_set(),
        )
        self._touched, self._was_raw = True, not settings.corrected
        channel = Channel(self._commands, settings, ports, self._undo)
        pair = (ports[0], ports[1]) if switch_terms and len(ports) > 1 else None
        # A set-up counts as refused only if it fails twice in the same way. Any other failure may be a
        # passing fault, which is worth a retry.
        first = wrong, errors = channel.establish(pair)
        if wrong or errors:
            wrong, errors = channel.establish(pair)
        if wrong or errors:
            self._link.write(RF_OFF.command)
            reported = [f"it reports {error}" for error in dict.fromkeys(errors)]
            message = abbreviate("; ".join(wrong + reported), 600)
            lasting = first == (wrong, errors) and (wrong or any(e.startswith("-1") for e in errors))
            raise (Refused if lasting else CommandError)(
                self._link.role, f"the analyzer did not take the settings: {message}"
            )
        self._channel, self._switch_terms, self._sweeping = channel, switch_terms, False
        return channel.report()

    def measure(self, ports: Sequence[int], *, switch_terms: bool = False) -> Reading:
        channel, commands, link = self._configured(), self._commands, self._link
        if not ports or len(set(ports)) < len(ports) or not set(ports) <= set(channel.ports):
            raise self._refused(f"cannot measure ports {list(ports)}: configured are {list(channel.ports)}")
        if switch_terms and not (self._switch_terms and len(ports) == 2):
            raise self._refused("switch terms need exactly two ports, and a set-up that asked for them")
        if self._sweeping:
            link.write(commands.stop)
        channel.verify(fresh=True)
        channel.provide((min(ports), max(ports)) if switch_terms else None)
        self._sweep(channel)
        channel.verify()  # a query for a trace that is gone would never be answered

        def fetch(query: str) -> NDArray[np.complex128]:
            count = 2 * len(channel.frequency)
            values = transfer.fetch(link, query, binary=commands.binary, expected=count)
            if len(values) != count:
                channel.verify_axis()
                raise link.garbled(query, f"{len(values)} numbers", f"expected {count} numbers")
            return values.view(np.complex128)

        ratios = np.empty((len(channel.frequency), len(ports), len(ports)), np.complex128)
        for row, column in np.ndindex(len(ports), len(ports)):
            ratios[:, row, column] = commands.ratio(
                fetch, channel.sweep, channel.layout, (ports[row], ports[column])
            )
        terms = None
        if switch_terms:
            pairs = (ports[0], ports[1]), (ports[1], ports[0])
            with np.errstate(divide="ignore", invalid="ignore"):
                terms = np.stack([commands.switch_term(fetch, channel.layout, pair) for pair in pairs], 1)
            if not np.isfinite(terms).all():
                raise CommandError(link.role, f"no signal passes between ports {ports[0]} and {ports[1]}")
            terms[(terms == 0) | self._one_reference] = _NO_READING
        channel.verify()
        channel.verify_axis()
        return Reading(ratios, terms)

    def ecal(self, serial: str | None, characterization: int) -> EcalModule:
        """The ECal module, which is looked for once per set-up. See `EcalModule` for the arguments."""
        if not self._commands.drives_ecal:
            raise self._refused("only the keysight-pna driver can use an ECal module")
        if self._ecal is None:
            found = EcalModule(self._link, serial, characterization, binary=self._commands.binary)
            self._first_ecal = self._first_ecal or found.identity
            if found.identity != self._first_ecal:
                raise self._refused(f"the ECal module was {self._first_ecal}, and is now {found.identity}")
            self._ecal = found
        return self._ecal

    def rf_off(self) -> None:
        # A connection that looks open may have died unnoticed, so try a second time on a new one.
        for last in [False, True] if self._link.connected else [True]:
            try:
                self._link.write(RF_OFF.command)
                if wrong := differences(self._link, [RF_OFF]):
                    raise CommandError(self._link.role, wrong[0])
                return
            except LinkError:
                if last:
                    raise

    def upload_terms(self, name: str, terms: ErrorTerms) -> None:
        channel = self._configured()
        if channel.sweep.corrected:
            raise self._refused("error terms belong to raw ratios, but the analyzer's correction is in use")
        if not terms:
            raise self._refused("there are no error terms to upload")
        for (term, *pair), values in terms.items():
            label = f"{term}({pair[0]},{pair[1]})"
            if np.shape(values) != channel.frequency.shape or not np.isfinite(values).all():
                raise self._refused(f"{label} needs {len(channel.frequency)} finite values, one per point")
            if not set(pair) <= set(channel.ports):
                raise self._refused(f"{label} is not within the configured ports {list(channel.ports)}")
        channel.verify(fresh=True)
        channel.verify_axis()
        try:
            self._commands.upload(name, terms)
        finally:
            # Sweeps stay raw. The new set takes effect on closing, or when correction is asked for.
            if self._link.connected:
                self._link.write(f"{CORRECTION} 0")
        scpi.check_errors(self._link, f"saving the cal set {name}", ERRORS)
        self._undo.insert(0, _CORRECTION_ON)

    def survey(self) -> list[Finding]:
        link, commands = self._link, self._commands
        findings = scpi.survey(link.query, ["*IDN?"])
        if not findings[0].ok:
            return findings
        sweep = SweepSettings("linear", (Segment(1e9, 2e9, 2),))
        try:
            queries = [*Channel(commands, sweep, (1, 2), []).queries(), commands.sweep_time(sweep)]
        except InstrumentError as error:
            return [*findings, Finding("settings", False, str(error))]
        findings += scpi.survey(link.query, [commands.port_count, *queries, ERRORS])
        compound = scpi.survey(lambda text: scpi.query_all(link, text.split(";")), [";".join(queries[:2])])
        samples = scpi.survey(self._sample, [commands.axis, commands.selected_trace])
        return findings + compound + samples + state_survey.survey(commands)

    def close(self) -> None:
        if self._touched and self._link.connected:
            with contextlib.suppress(InstrumentError):
                for command in [*dict.fromkeys(reversed(self._undo)), self._commands.free_run]:
                    self._link.write(command)
                scpi.pending_errors(self._link, ERRORS)
        self._channel, self._touched = None, False
        self._undo.clear()
        self._link.close()
        if self._on_close:
            self._on_close()

    def _check(self, sweep: SweepSettings, ports: Sequence[int], switch_terms: bool) -> None:
        if not sweep.segments or (sweep.kind != "segments" and len(sweep.segments) > 1):
            raise self._refused(f"a {sweep.kind} sweep cannot have {len(sweep.segments)} segments")
        if sweep.corrected and switch_terms:
            raise self._refused("switch terms belong to raw ratios, not to the analyzer's own correction")
        if not ports or len(set(ports)) < len(ports) or min(ports) < 1:
            raise self._refused(f"{list(ports)} is not a list of different ports, counted from 1")
        if max(ports) > (count := self.port_count()):
            raise self._refused(f"port {max(ports)} is needed, but the analyzer has {count} ports")
        if max(ports) > self._commands.max_ports:
            raise self._refused(
                f"this driver has no confirmed commands above port {self._commands.max_ports}"
            )
        self._commands.check(sweep)
        if not sweep.corrected:
            return
        while self._undo and self._was_raw:  # an earlier raw set-up switched the correction off
            self._link.write(self._undo[-1])
            self._undo.pop()
        if not scpi.query_number(self._link, f"{CORRECTION}?"):
            raise self._refused(
                "corrected data are asked for, but the analyzer's correction is off; "
                "calibrate its channel 1, or recall a calibration, first"
            )

    def _sweep(self, channel: Channel) -> None:
        link, sweep = self._link, channel.sweep
        ports = len(channel.ports)
        sweeps = ports * (max(ports - 1, 1) if self._test_set or self._one_reference else 1) * sweep.averages
        # The time-out itself allows for one retrace per port.
        retraces = (sweeps - ports) * (_TEST_SET_RETRACE if self._test_set else _RETRACE)
        deadline = self._commands.sweep_seconds(sweep) * sweeps + retraces + link.connection.timeout
        message = f"{self._commands.trigger(sweep)};*OPC?"
        self._sweeping = True
        reply = link.query(message, timeout=deadline)
        if reply.strip().lstrip("+") != "1":
            raise link.garbled(message, reply, "expected 1")
        self._sweeping = False

    def _sample(self, query: str) -> str:
        """Fetch an array in the driver's own format, and put the format back."""
        formats = self._commands.formats()
        found = read(self._link, formats)
        try:
            self._link.write(";".join(setting.command for setting in formats))
            values = transfer.fetch(self._link, query, binary=self._commands.binary)
        finally:
            self._link.write(
                ";".join(f"{each.header} {was}" for each, was in zip(formats, found, strict=True))
            )
            read(self._link, formats)
        return f"{len(values)} numbers, starting with {values[:2].tolist()}"

    def _configured(self) -> Channel:
        if self._channel is None:
            raise SetupLost(self._link.role, "the analyzer has not been set up")
        return self._channel

    def _refused(self, message: str) -> Refused:
        return Refused(self._link.role, message)
