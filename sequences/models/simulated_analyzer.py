"""The virtual analyzer's hardware, and the state in which its last user left it."""

from typing import Literal

from pydantic import Field

from .base import Model, Port, Time


class AnalyzerState(Model):
    """Keys marked PNA have no effect on other dialects."""

    model: str = Field(default="N5247B", pattern=r"^[A-Za-z0-9]+$")
    """PNA: the model in its identity."""
    shared_reference: list[list[Port]] = []
    """Groups of ports that share a reference receiver. Their switch terms read −200 dB."""
    test_set: bool = False
    """Ports from 3 up are on a test set, so N ports take N(N − 1) sweeps."""
    load_match_spread: float = Field(default=0.0, ge=0, le=0.5)
    """How much an idle port's reflection changes with the port that drives, as on some test sets."""
    retrace: Time = Field(default=0.0, ge=0)
    """What each sweep takes beyond the sweep time that the analyzer reports."""
    sources_on: list[Port] = []
    """PNA: ports whose source is on whatever is measured."""
    measurement_class: str = Field(default="Standard", pattern=r"^[A-Za-z0-9/ ]+$")
    """PNA: the class of channel 1. Any other than Standard compresses the readings."""
    frequency_offset: bool = False
    """PNA: it has the option, and its receivers are tuned away from the source."""
    analog_error: float = Field(default=0.0, ge=0, le=1)
    """PNA: the share of each transmission that an analog sweep loses in long cables."""
    correction: Literal["full", "response", "invalid"] = "full"
    """What kind the correction of `corrected` is. Only `full` gives right numbers."""
    other_channels: list[Literal["CONT", "HOLD"]] = []
    """PNA: the sweep mode of channels 2 and up."""
    other_cal_set: str | None = None
    """PNA: the name of a cal set that another channel is using."""
    trace_title: str | None = None
    """PNA: the title of the first trace."""
    ecal_modules: int = Field(default=1, ge=0, le=4)
    """PNA: how many modules are plugged in, if the bench has `vna.ecal`. The cables reach the last one."""
    ecal_states: int = Field(default=4, ge=4, le=7)
    """How many reflection states each port of the module has."""
    ecal_error: float = Field(default=0.0, ge=0, le=1)
    """How far the module's thrus have moved from their stored data, as a reflection at one end."""
