"""The `simulation` section of a bench file: what the virtual bench holds."""

from typing import Annotated, Any, Literal, Self, get_args

from pydantic import Field, field_validator, model_validator

from ...processing.common.input_limits import MAX_PORTS, MAX_SITES
from .base import (
    Capacitance,
    Frequency,
    Inductance,
    InputFile,
    Length,
    Level,
    Model,
    Name,
    Port,
    Position,
    Quadrant,
    Resistance,
    Time,
)
from .kit import Load, Open, Short
from .simulated_analyzer import AnalyzerState
from .simulated_faults import FaultRates, Probability, Remount

Index = Annotated[int, Field(ge=-MAX_SITES, le=MAX_SITES)]
Drawn = Literal["kit", "contact", "switch", "drift"]
DeviceModel = Literal[
    "butler",
    "vias-open",
    "vias-short",
    "coupled-lines",
    "coupon",
    "line",
    "via",
    "random",
    "thrus",
    "beamformer",
    "open",
    "short",
]

_PARAMETERS = {
    "random": {"ports"},
    "thrus": {"ports"},
    "beamformer": {"ports"},
    "line": {"length"},
    "via": {"length", "end"},
    "coupon": {"length", "permittivity", "loss_tangent", "via_length", "stub_length", "probe_loss"},
}


class SimulatedDevice(Model):
    """A built-in model, or a Touchstone file."""

    model: DeviceModel | None = None
    """`butler` (8 ports); `vias-open`, `vias-short`, `coupled-lines`, `coupon` (4 ports); `line` (2);
    `via` (1); `random` (lossy, non-reciprocal); `thrus` (coupled, non-reciprocal paths i to i + N/2);
    `beamformer` (active, from port 1 to all others; supply output 1 powers it and output 2 steers it);
    `open`, `short` (dummies: a structure with the device's ports, pads and accesses)."""
    file: InputFile | None = None
    """Touchstone data: exact at its own frequencies, interpolated between them, never extrapolated."""
    ports: int | None = Field(default=None, ge=1, le=MAX_PORTS)
    """Of `random` (default 4), `beamformer` (default 5) and `thrus` (even, default 16)."""
    length: Length | None = Field(default=None, ge=0)
    """Of `line` and `coupon`, which need it, and of `via` (default 200 um)."""
    end: Literal["open", "short", "load"] = "open"
    """What ends a `via`."""
    permittivity: float = Field(default=3.8, ge=1)
    """Of a `coupon`'s dielectric."""
    loss_tangent: float = Field(default=0.015, ge=0, le=1)
    """Of a `coupon`'s dielectric."""
    via_length: Length = Field(default=1.5e-3, ge=0)
    """The part of a `coupon`'s via that the signal passes."""
    stub_length: Length = Field(default=0.3e-3, ge=0)
    """The rest of that via."""
    probe_loss: Level = Field(default=0.3, ge=0)
    """Loss of each of a `coupon`'s probes at 4 GHz. Raise it for worn probes."""

    @property
    def is_dummy(self) -> bool:
        return self.model in ("open", "short")

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if (self.model is None) == (self.file is None):
            raise ValueError("give either a model or a file")
        changed = {
            name for name, info in type(self).model_fields.items() if getattr(self, name) != info.default
        }
        if unused := changed - {"model", "file"} - _PARAMETERS.get(self.model or "", set()):
            raise ValueError(f"{self.model or 'a file'} takes no {', '.join(sorted(unused))}")
        if self.model in ("line", "coupon") and self.length is None:
            raise ValueError(f"a {self.model} needs a length")
        if self.model == "thrus" and (self.ports or 16) % 2:
            raise ValueError("thrus need an even number of ports")
        return self


class IdleLoad(Model):
    """A resistance and an inductance in series, a capacitance across both, behind a 50 Ω line."""

    r: Resistance | None = Field(default=None, ge=0)
    """Leave out for a capacitance alone."""
    l: Inductance = 0.0  # noqa: E741
    """Series inductance."""
    c: Capacitance = 0.0
    """Parallel capacitance."""
    delay: Time = Field(default=0.0, ge=0)
    """One-way delay of the line."""


Idle = Literal["match", "open", "short"] | IdleLoad


class PadModel(Model):
    """A probed pad is a shunt Y at the tip, then a series Z. An unprobed pad is `open_c` behind `open_r`."""

    c: Capacitance = Field(default=18e-15, ge=0)
    """Capacitance in Y."""
    loss_tangent: float = Field(default=0.02, ge=0)
    """Of that capacitance."""
    r: Resistance = Field(default=0.3, ge=0)
    """Resistance in Z."""
    l: Inductance = Field(default=12e-12, ge=0)  # noqa: E741
    """Inductance in Z."""
    open_c: Capacitance = Field(default=15e-15, ge=0)
    """Capacitance of a pad without a probe."""
    open_r: Resistance = Field(default=1.0, ge=0)
    """Its series resistance."""


class AccessLine(Model):
    """The on-wafer line of which accesses and `line` devices are made."""

    z0: Resistance = Field(default=47.0, gt=0)
    """Characteristic impedance."""
    permittivity: float = Field(default=5.5, ge=1)
    """Effective permittivity."""
    loss: float = Field(default=0.08, ge=0)
    """In dB/mm at 10 GHz; it grows with the root of frequency."""


class ContactorFilm(Model):
    """A dielectric contactor: a copper pad on a film, over each pad of the device."""

    thickness: Length = Field(default=8e-6, gt=0)
    """Of the film."""
    permittivity: float = Field(default=4.4, ge=1)
    """Of the film."""
    loss_tangent: float = Field(default=0.015, ge=0)
    """Of the film."""
    diameter: Length = Field(default=400e-6, gt=0)
    """Of a pad."""
    spread: float = Field(default=0.03, ge=0, le=0.5)
    """Pads differ in diameter by up to this fraction."""


class Crosstalk(Model):
    """Neighbours are tips that follow each other in a probe's list, while both touch the same device."""

    capacitance: Capacitance = Field(default=0.0, ge=0, le=1e-12)
    """Between neighbouring tips."""
    inductance: Inductance = Field(default=0.0, ge=0, le=1e-9)
    """Mutual inductance of neighbouring tips."""
    leakage: Level | None = Field(default=None, le=-20)
    """Between any two routed paths of the switch, such as `-60 dB`. Default: none."""


class SimulatedStructure(Model):
    """A test structure. There is one of each on the wafer; it hides a die's pad that lies under it."""

    name: Name
    """With a manual prober, the name that the plan gives it."""
    device: SimulatedDevice
    """What it is."""
    at: Position = (0.0, 0.0)
    """Its origin, from the wafer's home."""
    pads: dict[Port, Position] = {}
    """Port -> pad, from that origin. Default for a one-port: the origin; for a dummy: the device's."""
    pad_model: bool = True
    """Whether it has the pads of `pad_model`, if there is one."""
    contactor_pad: Port | None = None
    """It lies under this pad of the contactor. Leave out for direct probing."""
    idle: Idle = "open"
    """What an unprobed port sees without a pad model or contactor."""


class Defect(Model):
    """A fault in one die."""

    die: tuple[Index, Index]
    """Column and row."""
    port: Port = 1
    """The port whose via is faulty."""
    kind: Literal["open", "short", "resistive"] = "open"
    """A crack, a short to ground, or 40 Ω in series."""


class SimulatedWafer(Model):
    """Die (column, row) lies at (column × pitch x, row × pitch y). The prober serves this as its map."""

    pitch: Position
    """From die to die."""
    columns: Annotated[int, Field(ge=1, le=MAX_SITES)] | tuple[Index, Index] | None = None
    """How many, counted from 0; or the first and the last."""
    rows: Annotated[int, Field(ge=1, le=MAX_SITES)] | tuple[Index, Index] | None = None
    """How many, counted from 0; or the first and the last."""
    diameter: Length | None = Field(default=None, gt=0)
    """In place of columns and rows: every die whose origin lies in this circle around die (0, 0)."""
    variation: float = Field(default=0.002, ge=0, le=0.5)
    """From die to die, per port: rms of the loss in nepers, and of the phase in radians at 20 GHz."""
    defective: list[Defect] = []
    """Faulty dies. `[column, row]` alone is an open via on port 1."""
    defect_rate: Probability = 0.0
    """The share of the other dies that have a defect of random kind on a random port."""

    @field_validator("defective", mode="before")
    @classmethod
    def _bare_dies(cls, value: Any) -> Any:
        if not isinstance(value, list):
            return value
        return [{"die": item} if isinstance(item, list | tuple) else item for item in value]

    def indices(self, axis: int) -> range:
        """The columns (axis 0) or the rows (axis 1)."""
        given = (self.columns, self.rows)[axis]
        if given is None:
            reach = int(min((self.diameter or 0) / 2 / self.pitch[axis] + 1e-9, MAX_SITES))
            return range(-reach, reach + 1)
        return range(given) if isinstance(given, int) else range(given[0], given[1] + 1)

    @model_validator(mode="after")
    def _sized(self) -> Self:
        if min(self.pitch) <= 0:
            raise ValueError("the pitch must be positive")
        if {self.columns is None, self.rows is None} != {self.diameter is not None}:
            raise ValueError("give either columns and rows, or a diameter")
        if not 1 <= len(self.indices(0)) * len(self.indices(1)) <= 2 * MAX_SITES:
            raise ValueError(f"the wafer's grid must have from 1 to {2 * MAX_SITES:,} places")
        return self


class SimulatedSubstrate(Model):
    """What the standards really are. Whatever is left out is as the kit states it."""

    open: Open | None = None
    """The true open of every kind of tip, for 50 Ω. The kit says where it lies."""
    short: Short | None = None
    """The true short, likewise."""
    load: Load | None = None
    """The true load, likewise."""
    permittivity: float | None = Field(default=None, ge=1)
    """The lines' effective relative permittivity without their loss."""
    z0: Resistance | None = Field(default=None, gt=0)
    """The lines' impedance without their loss."""
    resistance: float = Field(default=300.0, ge=0)
    """The lines' resistance in Ω/m at 1 GHz. It grows with the root of the frequency."""


class Simulation(Model):
    """The truth behind the virtual bench. A plan never sees it."""

    seed: int = Field(default=0, ge=0)
    """Decides the error boxes, random devices, noise and faults."""
    speed: float = Field(default=100.0, gt=0, le=1e9)
    """Virtual seconds per real second; 1 is real time."""
    noise: float = Field(default=1e-4, ge=0)
    """Rms of the complex error of each raw ratio. Averaging n sweeps divides it by √n."""
    noise_follows_sweep: bool = False
    """`noise` holds at −10 dBm and 1 kHz, and follows the power and the IF bandwidth."""
    draw: bool | list[Drawn] = False
    """Draw the true kit, placements, switch closings and drift from the bench's tolerances. A list names
    some of `kit`, `contact`, `switch` and `drift`."""
    device: SimulatedDevice = SimulatedDevice(model="random")
    """What each die holds."""
    pads: dict[Port, Position] = {}
    """Port -> pad, from the die's origin. Default on a probe card: port n lies under channel n."""
    pad_size: Length = Field(default=50e-6, gt=0)
    """The side of the square in which a tip touches a pad."""
    subsites: list[Position] = []
    """Origins of further copies of the device, from the die's origin."""
    idle: Idle = "open"
    """What an unprobed port sees without a pad model or contactor: `match`, `open`, `short`, or a load
    such as `{c: 15 fF}` or `{r: 55 ohm, l: 20 pH}`."""
    idle_ports: dict[Port, Idle] = {}
    """Ports that differ from `idle`. They may also be written as `idle: {1: open, 2: match}`."""
    loads: list[Idle] = []
    """The separate loads that the operator has, in place of `idle`. They go from port to port as the prompts
    say. With fewer loads than ports, the operator moves them even if told to keep one for each port."""
    pad_model: PadModel | None = None
    """Pads between the tips and the accesses; `{}` takes the defaults."""
    access: dict[Port, Annotated[Length, Field(ge=0)]] = {}
    """Port -> length of the line between its pad and the device."""
    line: AccessLine = AccessLine()
    """What accesses and `line` devices are made of."""
    contactor: ContactorFilm | None = None
    """A dielectric contactor over the device; `{}` takes the defaults."""
    structures: list[SimulatedStructure] = []
    """Lines, calibration vias and coupons."""
    bias_loads: dict[int, Annotated[Resistance, Field(gt=0)]] = {1: 33.0}
    """Supply output -> the resistance that a die is to it. Other outputs see 1 MΩ."""
    discharge: Time = Field(default=0.02, ge=0)
    """The time constant with which a supply output falls once it is off."""
    wafer: SimulatedWafer | None = None
    """Default: one die at (0, 0)."""
    error_boxes: bool = True
    """An error box and a switch term per analyzer port, and a cable per path. Without them, raw ratios are
    the S-parameters at the tips."""
    idle_paths: Literal["terminated", "reflective", "matched"] = "terminated"
    """What a tip sees while the switch routes nothing to it: |Γ| near 0.1, 0.7 to 0.9, or 0."""
    switch_asymmetry: Level = Field(default=0.0, ge=0, le=40)
    """Makes the switch non-reciprocal, as amplifiers do: each route transmits up to this much more in one
    direction than in the other."""
    crosstalk: Crosstalk = Crosstalk()
    """Coupling between tips, and leakage in the switch."""
    remount: Remount | bool = True
    """Delay changes when a probe is remounted; `false` for none."""
    contact_scatter: Time = Field(default=0.0, ge=0)
    """Rms of the delay that each tip gains or loses at each touchdown."""
    thru_error: Time = 0.0
    """How much longer the kit's thrus really are than it says."""
    substrate: SimulatedSubstrate = SimulatedSubstrate()
    """The true standards, where they differ from the kit's."""
    analyzer: str = "keysight-pna"
    """The analyzer's dialect when `vna.driver` is `auto`."""
    analyzer_state: AnalyzerState = AnalyzerState()
    """The analyzer's hardware, and how its last user left it."""
    corrected: bool = False
    """The analyzer starts with a perfect correction of its own, active."""
    frequency_range: tuple[Frequency, Frequency] = (100e3, 125e9)
    """What the analyzer can sweep. It is widened to cover a device file."""
    out_of_range: Literal["clamp", "reject"] = "clamp"
    """Whether the analyzer limits an impossible setting silently, or reports an error."""
    reversed_axes: dict[Literal["chuck"] | Quadrant, list[Literal["x", "y"]]] = {}
    """Axes that really run the other way than the bench file says, as in `{chuck: [x]}`."""
    missing_setup: dict[int, list[Literal["home", "contact height"]]] = {}
    """What the operator has not set, per chuck area (0 is the wafer)."""
    faults: FaultRates = FaultRates()
    """What goes wrong, and how often."""

    @property
    def drawn(self) -> frozenset[str]:
        return frozenset(get_args(Drawn) if self.draw is True else self.draw or ())

    @property
    def remount_changes(self) -> Remount | None:
        return Remount() if self.remount is True else self.remount or None

    @model_validator(mode="before")
    @classmethod
    def _idle_per_port(cls, value: Any) -> Any:
        idle = value.get("idle") if isinstance(value, dict) else None
        if (
            isinstance(idle, dict)
            and idle
            and "idle_ports" not in value
            and all(str(k).isdigit() for k in idle)
        ):
            return {**value, "idle": "open", "idle_ports": idle}
        return value

    @model_validator(mode="after")
    def _consistent(self) -> Self:
        if self.pad_model and self.contactor:
            raise ValueError("give either a pad_model or a contactor")
        if self.loads and (self.pad_model or self.contactor):
            raise ValueError("loads go on connectors, so leave out the pad_model or the contactor")
        if not 0 <= self.frequency_range[0] < self.frequency_range[1]:
            raise ValueError("frequency_range: give the lower limit first")
        names = [structure.name for structure in self.structures]
        for structure in self.structures:
            if names.count(structure.name) > 1:
                raise ValueError(f"structures: the name {structure.name!r} is used twice")
            if structure.contactor_pad and not self.contactor:
                raise ValueError(f"structures: {structure.name!r} lies under a contactor, but there is none")
        return self
