"""How well a kit and a bench are known, and the typical values for what their files leave out.

Every figure is a standard deviation. The virtual bench draws its true values from the same figures.
"""

from collections.abc import Mapping
from typing import Annotated, Any, Literal

from pydantic import Field, WithJsonSchema, model_validator

from .base import Capacitance, Inductance, Length, Level, Model, Resistance, Time

Medium = Literal["coaxial", "wafer"]
Deviations = dict[str, float]
"""Key -> standard deviation, in the key's own unit."""
Share = Annotated[float, Field(ge=0, le=0.5)]
Delay = Annotated[Time, Field(ge=0, le=1e-10)]
Loss = Annotated[Level, Field(ge=0, le=3)]
Ohms = Annotated[Resistance, Field(ge=0, le=25)]
Farads = Annotated[Capacitance, Field(ge=0, le=1e-12)]
Henries = Annotated[Inductance, Field(ge=0, le=1e-9)]

NOISE_POWER = -10.0
"""The power in dBm at which noise is stated."""
NOISE_BANDWIDTH = 1e3
"""The IF bandwidth in hertz at which noise is stated."""

_ANY_MEDIUM: dict[str, Deviations] = {
    "switch": {"delay": 0.003e-12, "loss": 0.003, "reflection": 3e-4},
    "drift": {"delay": 0.01e-12, "loss": 0.005},
    "remount": {"delay": 0.08e-12},
    "ecal": {"gamma": 0.003},
    "analyzer": {"noise": 1e-4},
}
TYPICAL: dict[Medium, dict[str, Deviations]] = {
    "coaxial": {
        "open": {"delay": 0.05e-12},
        "short": {"delay": 0.05e-12},
        "load": {"r": 0.15, "l": 5e-12},
        "thru": {"delay": 0.1e-12},
        "file": {"gamma": 0.003, "delay": 0.02e-12},
        "lines": {"length": 5e-6, "z0": 0.1},
        "contact": {"delay": 0.005e-12, "r": 0.01, "l": 0.5e-12},
        **_ANY_MEDIUM,
    },
    "wafer": {
        "open": {"c": 0.5e-15},
        "short": {"l": 1.5e-12},
        "load": {"r": 0.1, "l": 1.5e-12},
        "thru": {"delay": 0.02e-12},
        "file": {"gamma": 0.005, "delay": 0.02e-12},
        "lines": {"length": 1e-6, "z0": 0.25},
        "contact": {"delay": 0.01e-12, "r": 0.02, "l": 0.3e-12},
        **_ANY_MEDIUM,
    },
}


class Deviation(Model):
    """Standard deviations of one part. A bare 0 says that the part is exact."""

    @model_validator(mode="before")
    @classmethod
    def _bare_number(cls, data: Any) -> Any:
        if isinstance(data, bool) or not isinstance(data, int | float | str):
            return data
        if "gamma" in cls.model_fields:
            return {"gamma": data}
        if data != 0:
            raise ValueError(f"give 0, or some of the keys {', '.join(cls.model_fields)}")
        return dict.fromkeys(cls.model_fields, 0)

    @classmethod
    def __get_pydantic_json_schema__(cls, schema: Any, handler: Any) -> Any:
        described = handler(schema)
        handler.resolve_ref_schema(described)["type"] = ["object", "number"]
        return described

    @property
    def stated(self) -> Deviations:
        """The keys that have a value."""
        return {key: value for key, value in self if value is not None}


class StandardUncertainty(Deviation):
    """Standard deviations of a standard's own keys. A number alone is `gamma`."""

    gamma: Share | None = None
    """Rms of the complex error of Γ, or of each S-parameter of a thru. With it, no other key is assumed."""
    delay: Delay | None = None
    """Of the one-way delay. A standard that a file defines may have it too."""
    loss: float | None = Field(default=None, ge=0, le=1e3)
    """Of the offset loss, in GΩ/s."""
    z0: Ohms | None = None
    """Of the offset line's impedance."""
    r: Ohms | None = None
    """Of a load's resistance."""
    c: Farads | None = None
    """Of an open's C0."""
    c1: float | None = Field(default=None, ge=0)
    """Of C1, in its unit."""
    c2: float | None = Field(default=None, ge=0)
    """Of C2, in its unit."""
    c3: float | None = Field(default=None, ge=0)
    """Of C3, in its unit."""
    l: Henries | None = None  # noqa: E741
    """Of the inductance of a short or a load."""
    l1: float | None = Field(default=None, ge=0)
    """Of L1, in its unit."""
    l2: float | None = Field(default=None, ge=0)
    """Of L2, in its unit."""
    l3: float | None = Field(default=None, ge=0)
    """Of L3, in its unit."""


class ContactUncertainty(Deviation):
    """What differs from one touchdown of a tip, or one mating of a connector, to the next."""

    delay: Delay | None = None
    """One-way delay. On a wafer, 1 µm of placement is about 0.008 ps."""
    r: Ohms | None = None
    """Series resistance."""
    l: Henries | None = None  # noqa: E741
    """Series inductance."""


class DriftUncertainty(Deviation):
    """How much a channel changes between the calibration and a device."""

    delay: Delay | None = None
    """One-way delay."""
    loss: Loss | None = None
    """One-way loss."""


class SwitchUncertainty(Deviation):
    """What differs from one closing of a route to the next."""

    delay: Delay | None = None
    """One-way delay."""
    loss: Loss | None = None
    """One-way loss."""
    reflection: Share | None = None
    """Rms of the complex change of the reflection on each side."""


class LineUncertainty(Deviation):
    """How well the lines of a TRL kit are known."""

    length: Length | None = Field(default=None, ge=0, le=1e-3)
    """Of each line's length."""
    z0: Ohms | None = None
    """Of the impedance that all lines share."""


class Tolerances(Model):
    """Standard deviations of all but the kit's standards. What is left out gets a typical value."""

    medium: Medium | None = None
    """Whose typical values to take. Default: `wafer` if the prober is motorised, a probe has a quadrant or
    the kit places its standards; else `coaxial`."""
    contact: ContactUncertainty = ContactUncertainty()
    """Probe placement, or the repeatability of connectors."""
    switch: SwitchUncertainty = SwitchUncertainty()
    """The repeatability of the switch."""
    drift: DriftUncertainty = DriftUncertainty()
    """Drift since the calibration."""
    lines: LineUncertainty = LineUncertainty()
    """The lines of a TRL kit."""
    remount: Delay | None = None
    """The change of a channel's one-way delay when its probe is remounted. A refresh removes it."""
    ecal: Share | None = None
    """Rms of the complex error of each S-parameter that an ECal module stores."""
    noise: Annotated[Share, WithJsonSchema({"type": ["number", "string"]})] | None = None
    """Rms of the complex noise of a raw ratio, at −10 dBm and 1 kHz without averaging."""

    def stated(self, part: str) -> Deviations:
        """What the file says of a part that `TYPICAL` lists, such as "contact"."""
        single = {"remount": ("delay", self.remount), "ecal": ("gamma", self.ecal)}
        single["analyzer"] = ("noise", self.noise)
        if part not in single:
            return getattr(self, part).stated
        key, value = single[part]
        return {} if value is None else {key: value}

    def of(self, part: str) -> Deviations:
        """A part's standard deviations, with typical values for those left out."""
        return completed(self.stated(part), TYPICAL[self.medium or "coaxial"][part])


def completed(stated: Mapping[str, float], typical: Mapping[str, float]) -> Deviations:
    """The stated values over the typical ones. One figure for Γ stands for the whole standard."""
    return dict(stated) if "gamma" in stated else {**typical, **stated}
