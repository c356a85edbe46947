"""What goes wrong on the virtual bench."""

from typing import Annotated, Any

from pydantic import Field, field_validator

from .base import Length, Level, Model, Position, Quadrant, Time

Probability = Annotated[float, Field(ge=0, le=1)]


class Remount(Model):
    """Each remount gives each of the probe's channels a new delay error: the sum of two uniform draws.

    Jung and Andrews measured 0.04 to 0.09 ps and 0.03 to 0.10 ps on three cable assemblies.
    """

    reattach: Time = Field(default=0.09e-12, ge=0)
    """Largest change from reattaching the connector."""
    bend: Time = Field(default=0.10e-12, ge=0)
    """Largest change from bending the cable."""


class PathDrift(Model):
    """Change of the paths' one-way delay and loss. Each channel takes 0.5 to 1.5 times these figures."""

    step: Probability = 0.0
    """Per sweep: a sudden change, up or down, of all channels."""
    step_delay: Time = 0.5e-12
    """Size of a step."""
    step_loss: Level = 0.2
    """Size of a step."""
    delay_per_hour: Time = 0.0
    """Per virtual hour of work and waiting. The host's computing time does not count."""
    loss_per_hour: Level = 0.0
    """Likewise."""
    delay_per_kelvin: Time = 0.0
    """With the chuck's temperature, from 25 °C."""
    loss_per_kelvin: Level = 0.0
    """Likewise."""


class StationHabits(Model):
    """How the probe station differs from the simplest one."""

    site_homes: dict[Annotated[int, Field(ge=1, le=4)], dict[Quadrant, Position]] = {}
    """Auxiliary chuck -> positioner -> its home there, from its home on the wafer."""
    site_change_gap: Length | None = Field(default=None, gt=0)
    """A change of chuck area ends this far from contact, at no preset height."""
    height_hints: bool = True
    """With `false`, the station never names a height, and gives Z only as a number."""
    auto_cleaning: int = Field(default=0, ge=0)
    """The station cleans the tips in every n-th die step, and leaves the positioners raised."""
    subdie_positioners: bool = False
    """Each die step sends the positioners to their homes."""
    expansion: Length = Field(default=1e-6, ge=0)
    """How far the wafer rises with each kelvin."""
    lasts: Time = Field(default=60.0, ge=0)
    """Virtual time for which a state such as `vacuum_off` lasts."""


class FaultRates(Model):
    """Probabilities. An operation is a sweep, a move in XY or Z, or a command that closes relays."""

    timeout: Probability = 0.0
    """Per operation: the link goes silent until the client reconnects."""
    late_reply: Probability = 0.0
    """Per operation: the reply comes after the bench's time-out, in real time."""
    dropped_link: Probability = 0.0
    """Per operation: the instrument closes the link."""
    instrument_error: Probability = 0.0
    """Per operation: it is not carried out, and the instrument reports an error."""
    cut_block: Probability = 0.0
    """Per sweep: the next block of data stops half way."""
    reboot: Probability = 0.0
    """Per sweep: the analyzer drops its links, is away for `outage`, and comes back preset."""
    preset: Probability = 0.0
    """Per sweep: somebody presets the analyzer, or quietly changes one setting."""
    stuck_relay: Probability = 0.0
    """Per command that closes relays: one of them ignores one or two attempts."""
    unknown_state: Probability = 0.0
    """Per move: the prober then reports an undefined height for `unknown_for`, and at least once."""
    loader_busy: Probability = 0.0
    """Per move: the loader then works on another wafer."""
    at_loader: Probability = 0.0
    """Per move that leaves the chuck separated: it then goes to the load position, and comes back."""
    vacuum_off: Probability = 0.0
    """Per move: the vacuum then fails."""
    lifted: Probability = 0.0
    """Per move that leaves the chuck separated: the lift then takes it away from the probes."""
    thermal_error: Probability = 0.0
    """Per move: the thermal controller then reports an error."""
    slow_step: Probability = 0.0
    """Per die step: every step to that die takes 1.5 times `move_timeout`, in real time."""
    station: StationHabits = StationHabits()
    """Lasting habits of the probe station."""
    bad_contact: Probability = 0.0
    """Per touchdown: one tip is open, has 10 to 100 Ω in series, or couples only through a capacitance."""
    dirty_tip: Probability = 0.0
    """Per touchdown: one tip has 10 to 100 Ω in series on every touchdown until it is cleaned."""
    drift: PathDrift = PathDrift()
    """A number alone is `step`."""
    outage: Time = Field(default=5.0, ge=0)
    """Virtual time that a reboot takes."""
    unknown_for: Time = Field(default=3.0, ge=0)
    """Virtual time for which the height stays undefined."""
    stuck_for_good: bool = False
    """A stuck relay never frees itself."""

    @field_validator("drift", mode="before")
    @classmethod
    def _bare_step(cls, value: Any) -> Any:
        return {"step": value} if isinstance(value, int | float | str) else value
