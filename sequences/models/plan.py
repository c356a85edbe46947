"""The plan file: what to measure, and what to make of it."""

from itertools import pairwise
from typing import Annotated, Literal, Self

from pydantic import Field, ValidationInfo, field_validator, model_validator

from ...instruments import roles
from ...processing.common.input_limits import MAX_POINTS
from .base import Frequency, InputFile, Model, Name, Port, Power, Time
from .calibration_sections import CalibrationSection, Drift
from .deembedding import Deembedding
from .device_sections import BiasChannel, Device, DeviceState, SynthesisSection
from .limits import Bins, GuardBand, Limit
from .sites import Sites


class Segment(Model):
    start: Frequency = Field(gt=0)
    """Its lowest frequency."""
    stop: Frequency = Field(gt=0)
    """Its highest frequency."""
    points: int = Field(ge=1, le=MAX_POINTS)
    """With one point, start and stop are equal."""

    @model_validator(mode="after")
    def _ascending(self) -> Self:
        _check_span(self.start, self.stop, self.points)
        return self


def _check_span(start: float, stop: float, points: int) -> None:
    if stop < start or (stop == start) != (points == 1):
        raise ValueError("stop must be above start, or equal to it with one point")


class SweepSection(Model):
    """Give `start`, `stop` and `points`, or `segments`."""

    start: Frequency | None = Field(default=None, gt=0)
    """The lowest frequency."""
    stop: Frequency | None = Field(default=None, gt=0)
    """The highest frequency."""
    points: int | None = Field(default=None, ge=1, le=MAX_POINTS)
    """Up to 100,003."""
    spacing: Literal["linear", "log"] = "linear"
    """Of the points from start to stop."""
    segments: list[Segment] = []
    """Linear segments, ascending and not overlapping."""
    power: Power = Field(default=-10.0, ge=-120, le=30)
    """At every analyzer port that `port_power` does not name."""
    port_power: dict[Port, Annotated[Power, Field(ge=-120, le=30)]] = {}
    """Analyzer port -> its own power, such as a low one for an amplifier's input."""
    if_bandwidth: Frequency = Field(default=1e3, gt=0)
    """The analyzer may round it up."""
    averages: int = Field(default=1, ge=1, le=65536)
    """Sweeps averaged for each reading."""

    @model_validator(mode="after")
    def _one_axis(self) -> Self:
        if not self.segments:
            if self.start is None or self.stop is None or self.points is None:
                raise ValueError("give start, stop and points, or segments")
            _check_span(self.start, self.stop, self.points)
        elif self.model_fields_set & {"start", "stop", "points", "spacing"}:
            raise ValueError("with segments, leave out start, stop, points and spacing")
        if any(first.stop >= second.start for first, second in pairwise(self.segments)):
            raise ValueError("each segment must start above the stop of the one before")
        if sum(segment.points for segment in self.segments) > MAX_POINTS:
            raise ValueError(f"the segments have more than {MAX_POINTS:,} points")
        return self


class ContactSection(Model):
    check: bool = True
    """Judge each touchdown from the data, and land again in doubt."""
    tolerance: float = Field(default=0.02, gt=0)
    """rms difference in S above which two measurements disagree."""
    attempts: int = Field(default=4, ge=2, le=20)
    """Most touchdowns for one site or standard."""
    max_failed_in_a_row: int = Field(default=10, ge=1)
    """The run stops after this many sites in a row that fail, have no contact or read doubtfully."""


class ScreeningSection(Model):
    """Most sites are measured only where the limits look. One that does not pass is then measured in full."""

    first: int = Field(default=3, ge=3, le=1000)
    """Screening begins after this many good dies were measured in full."""
    full_every: int = Field(default=25, ge=2, le=10_000)
    """Every n-th good die is measured in full, and the dies after it borrow from it."""
    variation: float = Field(default=0.1, gt=0, le=2)
    """By what share, rms, an entry that is not measured may differ between dies. It counts as uncertainty."""


class Recovery(Model):
    retries: int = Field(default=8, ge=0, le=100)
    """How often one step is tried again before the run stops."""
    backoff: Time = Field(default=2.0, ge=0)
    """The wait before the first retry. It doubles each time, up to 64 times this."""


class Loss(Model):
    """Loss per inch from the sites, which are coupons and each have a `length`."""

    pairs: tuple[tuple[Port, Port], tuple[Port, Port]] | None = None
    """The plus and minus port at each end of a differential coupon."""
    table: InputFile | None = None
    """A look-up table of fixtures."""
    probe: Name | None = None
    """The probe type in that table."""
    variables: dict[Name, float | str] = {}
    """This board's values of the table's variables."""

    @model_validator(mode="after")
    def _indexed(self) -> Self:
        if (self.table is None) != (self.probe is None):
            raise ValueError("give table and probe together")
        return self


class Plan(Model):
    name: Name = "device"
    """Also the name of the site, if there is only one."""
    sweep: SweepSection
    """The analyzer's stimulus."""
    device: Device
    """Its ports, and where they are."""
    calibration: CalibrationSection = CalibrationSection()
    """How raw ratios are corrected."""
    deembedding: Deembedding = Deembedding()
    """What lies between the tips and the device."""
    synthesis: SynthesisSection = SynthesisSection()
    """How sub-arrays become one N-port."""
    sites: Sites = Sites()
    """Dies, subsites and temperatures."""
    bias: list[BiasChannel] = []
    """The supply's voltages. They go on in this order after contact, and off in reverse before a lift."""
    states: list[DeviceState] = Field(default=[], max_length=1024)
    """Each is measured in the same touchdown, and gives a result of its own."""
    hooks: InputFile | None = None
    """A Python file with any of `after_contact(site)`, `set_state(site, state)`, `before_separation(site)`
    and `make_safe()`."""
    guard_band: GuardBand = 0.0
    """The `guard_band` of each limit that gives none."""
    limits: list[Limit] = []
    """What a site must meet to pass."""
    screening: ScreeningSection | None = None
    """Measure only the sub-arrays that the limits need. Default: measure every site in full."""
    touchstone: Literal["all", "failed"] = "all"
    """With `failed`, a site that passes gets no Touchstone file. `process --site` makes one on demand."""
    bins: Bins = Bins()
    """Numbers for the prober's map and the summary."""
    contact: ContactSection = ContactSection()
    """How touchdowns are judged."""
    drift: Drift | None = None
    """When to check the calibration. Default: on a motorised wafer, every 100 dies and at the end."""
    recovery: Recovery = Recovery()
    """What follows a fault of an instrument."""
    loss: Loss | None = None
    """Makes the sites coupons, and gives their loss per inch."""
    unattended: bool = False
    """Refuse the plan if any step needs a person."""
    notify: list[str] = []
    """A command and its arguments, run without a shell and given the event as JSON on standard input."""

    @property
    def settings(self) -> roles.SweepSettings:
        sweep = self.sweep
        spans = sweep.segments or [Segment.model_validate(sweep, from_attributes=True)]
        return roles.SweepSettings(
            "segments" if sweep.segments else sweep.spacing,
            tuple(roles.Segment(span.start, span.stop, span.points) for span in spans),
            sweep.power,
            sweep.if_bandwidth,
            sweep.averages,
            corrected=not self.calibration.on_host,
            port_power=tuple(sorted(sweep.port_power.items())),
        )

    @field_validator("limits")
    @classmethod
    def _guarded(cls, limits: list[Limit], info: ValidationInfo) -> list[Limit]:
        return [limit.with_guard_band(info.data.get("guard_band", 0.0)) for limit in limits]

    @model_validator(mode="after")
    def _coupons_kept(self) -> Self:
        if self.loss and self.touchstone != "all":
            raise ValueError("touchstone: loss is computed from the Touchstone files, so keep all of them")
        return self

    @model_validator(mode="after")
    def _ports_exist(self) -> Self:
        device, layers = self.device, self.deembedding
        for_each_port = {
            "device.pads": device.pads,
            "device.channels": device.channels,
            "synthesis.terminations": self.synthesis.terminations,
            "deembedding.contactor.indirect": layers.contactor and layers.contactor.indirect,
        }
        complete = {key: ports for key, ports in for_each_port.items() if ports and isinstance(ports, dict)}
        named = complete | {
            "device.reach": [port for ports in device.reach.values() for port in ports],
            "deembedding.fixtures": layers.fixtures,
            "deembedding.access": layers.access,
            "deembedding.two_line.access": layers.two_line.access if layers.two_line else [],
            "limits": [port for limit in self.limits for port in limit.ports],
            "loss.pairs": [port for pair in (self.loss and self.loss.pairs) or () for port in pair],
        }
        for key, ports in named.items():
            if max(ports, default=0) > device.ports:
                raise ValueError(f"{key}: there is no port {max(ports)}; the device has {device.ports}")
        for key, ports in complete.items():
            if missing := sorted(set(range(1, device.ports + 1)) - set(ports)):
                raise ValueError(f"{key}: port {missing[0]} is missing")
        return self
