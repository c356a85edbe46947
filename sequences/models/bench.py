"""The bench file: instruments, probes and how they are wired.

All positions are in the probe frame: x to the east, y to the north, and the origin at the point of
the wafer that the chuck brings to a site's coordinates.
"""

from collections import Counter
from collections.abc import Iterable
from functools import cached_property
from typing import Annotated, NamedTuple, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ..syntax.patterns import RANGES, RANGES_SCHEMA
from .analyzer_section import Vna
from .base import Frequency, Model, Name, Port, Position, Quadrant, TipKind
from .instrument_section import Channel, SupplySection
from .kit import Kit
from .prober_section import ProberSection
from .simulation import Simulation
from .switch_section import SwitchSection
from .tolerances import Tolerances


class SignalPath(NamedTuple):
    """One way from the analyzer to a probe tip. Each has its own error box."""

    port: int
    channel: int

    def __str__(self) -> str:
        return f"port {self.port} to channel {self.channel}"


class Tip(Model):
    channel: Channel
    """The tip's number on this bench."""
    at: Position = (0.0, 0.0)
    """The signal tip, from the probe's reference point; on a fixed probe, in the probe frame."""
    kind: TipKind = "GSG"
    """Which of the kit's standards fit. A kit with only one connector type needs none."""
    port: Port | None = None
    """The analyzer port that it is cabled to. Leave out behind a switch."""


class TipRow(Model):
    """Evenly spaced tips of one kind."""

    channels: Annotated[list[Channel], RANGES, RANGES_SCHEMA]
    """Their numbers, in order along the row, such as `1..8` or `8..1`."""
    at: Position
    """The first signal tip, measured as in `tips`."""
    step: Position
    """From each signal tip to the next."""
    kind: TipKind = "GSG"
    """Which of the kit's standards fit."""
    ports: Annotated[list[Port], RANGES, RANGES_SCHEMA] = []
    """The analyzer port that each is cabled to. Leave out behind a switch."""

    def tips(self) -> list[Tip]:
        """The tips written out."""
        (x, y), (dx, dy) = self.at, self.step
        ports = self.ports or [None] * len(self.channels)
        # Rounding to a picometre keeps a tip that should be on an axis exactly there.
        places = [(round(x + n * dx, 12), round(y + n * dy, 12)) for n in range(len(ports))]
        return [
            Tip(channel=channel, at=at, kind=self.kind, port=port)
            for channel, at, port in zip(self.channels, places, ports, strict=True)
        ]

    @model_validator(mode="after")
    def _complete(self) -> Self:
        if self.ports and len(self.ports) != len(self.channels):
            raise ValueError(f"there are {len(self.channels)} channels, but {len(self.ports)} ports")
        if len(self.channels) > 1 and self.step == (0, 0):
            raise ValueError("with a step of zero, the tips would all be in one place")
        return self


class Probe(Model):
    name: Name
    """What the operator calls it."""
    quadrant: Quadrant | None = None
    """The side it comes from. An added probe without one is mounted by hand, facing each probe in turn."""
    fixed: bool = False
    """Part of a probe card: it lands with the chuck and never moves."""
    added: bool = False
    """The extra probe of an N+1 calibration. It never touches the device."""
    max_frequency: Frequency | None = Field(default=None, gt=0)
    """Of two facing probes, the one with the higher figure is not remounted."""
    max_touchdowns: int | None = Field(default=None, ge=1)
    """The run stops before this probe would land more often."""
    touchdowns_before: int = Field(default=0, ge=0)
    """How often it had landed when this figure was written. Later runs add to it by themselves."""
    serial: Name | None = None
    """Any text that tells this probe from the one that it replaces. Each serial has its own count."""
    rows: list[TipRow] = Field(default=[], exclude=True, max_length=64)
    """Its signal tips, a row at a time."""
    tips: list[Tip] = Field(default=[], validate_default=True)
    """Single signal tips, besides those of `rows`."""

    @field_validator("tips")
    @classmethod
    def _with_rows(cls, tips: list[Tip], info: ValidationInfo) -> list[Tip]:
        """Once loaded, `tips` holds every tip."""
        return [tip for row in info.data.get("rows", []) for tip in row.tips()] + tips

    @model_validator(mode="after")
    def _tipped(self) -> Self:
        if not self.tips:
            raise ValueError("a probe needs `tips` or `rows`")
        return self


class Bench(Model):
    name: Name = "bench"
    """Shown in reports."""
    vna: Vna
    """The analyzer."""
    prober: ProberSection = ProberSection()
    """Default: an operator moves the probes or cables."""
    switch: SwitchSection | None = None
    """A switch matrix between the analyzer and the tips."""
    supply: SupplySection | None = None
    """A DC supply that biases the device."""
    probes: list[Probe] = []
    """Default: one cable on each analyzer port, moved by hand; or one on each channel of the switch."""
    kit: Kit | None = None
    """Needed to calibrate, and to check drift."""
    uncertainty: Tolerances = Tolerances()
    """How well contacts, the switch and the cables repeat. What is left out gets a typical value."""
    simulation: Simulation | None = None
    """What the virtual bench holds. Never read on a real bench."""

    @property
    def tolerances(self) -> Tolerances:
        """The section `uncertainty`, with its medium settled."""
        placed = self.kit and any(reflects.load.at for reflects in self.kit.reflects.values())
        probed = not self.prober.manual or placed or any(probe.quadrant for probe in self.probes)
        medium = self.uncertainty.medium or ("wafer" if probed else "coaxial")
        return self.uncertainty.model_copy(update={"medium": medium})

    @property
    def has_cables(self) -> bool:
        """Whether its channels end in connectors, so that messages speak of cables and not of probes."""
        if not self.probes or self.vna.ecal:
            return True
        card = any(probe.fixed and len(probe.tips) > 1 for probe in self.probes)
        return self.tolerances.medium == "coaxial" and not card

    def wear_words(self, name: str) -> tuple[str, str]:
        """What messages call the probe or cable of this name, and its uses."""
        if not self.has_cables:
            return f"probe {name}", "touchdowns"
        return name if "cable" in name.lower() else f"cable {name}", "connections"

    @cached_property
    def all_probes(self) -> list[Probe]:
        probes, kinds = self._probes_or_cables(), list(self.kit.reflects) if self.kit else []
        # Standards for GS or SS tips are never a default: they would be wrong for the usual GSG probe.
        if len(kinds) != 1 or kinds[0] in ("GSG", "GS", "SS"):
            return probes

        def fitted(tip: Tip) -> Tip:
            return tip if "kind" in tip.model_fields_set else tip.model_copy(update={"kind": kinds[0]})

        return [probe.model_copy(update={"tips": list(map(fitted, probe.tips))}) for probe in probes]

    def _probes_or_cables(self) -> list[Probe]:
        if self.switch and not self.probes:
            channels = sorted({route.channel for route in self.switch.routes})
            return [Probe(name=f"cable {n}", fixed=True, tips=[Tip(channel=n)]) for n in channels]
        ports = range(1, self.vna.ports + 1)
        return self.probes or [Probe(name=f"cable {n}", tips=[Tip(channel=n, port=n)]) for n in ports]

    @cached_property
    def tips(self) -> dict[int, Tip]:
        return {tip.channel: tip for probe in self.all_probes for tip in probe.tips}

    @cached_property
    def probe_of(self) -> dict[int, Probe]:
        return {tip.channel: probe for probe in self.all_probes for tip in probe.tips}

    @cached_property
    def paths(self) -> dict[SignalPath, tuple[str, ...]]:
        """Every path that exists, with the relays that make it."""
        direct = {SignalPath(tip.port, tip.channel): () for tip in self.tips.values() if tip.port}
        routes = self.switch.routes if self.switch else []
        return direct | {SignalPath(route.port, route.channel): tuple(route.close) for route in routes}

    @property
    def mounts(self) -> dict[str, str]:
        """Quadrant -> probe name, as the bench stands for measuring."""
        return {probe.quadrant: probe.name for probe in self.all_probes if probe.quadrant}

    @model_validator(mode="after")
    def _wired(self) -> Self:
        probes, routes = self.all_probes, self.switch.routes if self.switch else []
        tips = [tip for probe in probes for tip in probe.tips]
        _unique("probes: the name", (probe.name for probe in probes))
        _unique("probes: channel", (tip.channel for tip in tips))
        _unique("probes: the quadrant", (probe.quadrant for probe in probes if probe.quadrant))
        _unique("switch.routes: the route from", (SignalPath(route.port, route.channel) for route in routes))
        switched = {route.port for route in routes}
        _unique("probes: analyzer port", [tip.port for tip in tips if tip.port] + list(switched))
        for path in self.paths:
            if path.port > self.vna.ports:
                raise ValueError(f"{path}: the analyzer has only {self.vna.ports} ports")
            if path.channel not in self.tips:
                raise ValueError(f"switch.routes: no probe has channel {path.channel}")
        routed = {route.channel for route in routes}
        for tip in tips:
            if (tip.port is None) != (tip.channel in routed):
                raise ValueError(f"probes: channel {tip.channel} needs either a port or switch routes")
        return self

    @model_validator(mode="after")
    def _mounted(self) -> Self:
        added = [probe for probe in self.all_probes if probe.added]
        if len(added) > 1 or any(len(probe.tips) > 1 or probe.fixed for probe in added):
            raise ValueError("probes: there can be one added probe, with one tip, and it is not fixed")
        if len({probe.fixed for probe in self.all_probes if not probe.added}) != 1:
            raise ValueError("probes: the measuring probes must all be fixed (a probe card), or none")
        for probe in [] if self.prober.manual else self.all_probes:
            if probe.quadrant is None and not probe.added:
                raise ValueError(f"probes: {probe.name!r} needs a quadrant on a motorised prober")
            if probe.quadrant and not probe.fixed and probe.quadrant not in self.prober.positioners:
                raise ValueError(
                    f"prober.positioners: there is none in the {probe.quadrant} for {probe.name!r}"
                )
        return self


def _unique(what: str, values: Iterable[object]) -> None:
    for value, count in Counter(values).items():
        if count > 1:
            raise ValueError(f"{what} {value} is used twice")
