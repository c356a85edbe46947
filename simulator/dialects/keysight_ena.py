"""Keysight ENA E5071C."""

from collections.abc import Mapping
from typing import ClassVar

from ..instruments.analyzer import AnalyzerCore
from ..physics.circuit import Complex
from .factory_correction import with_factory_correction
from .numbered_traces import NumberedTraces
from .scpi_analyzer import Setting


class KeysightEna(NumberedTraces):
    settings: ClassVar[Mapping[str, Setting]] = {
        "SYSTem:CORRection[:STATe]": Setting("factory_correction", bool),
        "[SENSe1:]CORRection:EXTension[:STATe]": Setting("port_extensions", bool, False),
        "CALCulate1:FSIMulator:STATe": Setting("fixture_simulator", bool, False),
    }

    def __init__(self, core: AnalyzerCore) -> None:
        super().__init__(core)
        steps = (step * 10.0**decade for decade in range(1, 6) for step in (1, 1.5, 2, 3, 4, 5, 7))
        core.settings.bandwidths = (*steps, 1e6, 1.5e6)
        core.settings.limits |= {
            "if_bandwidth": (10.0, 1.5e6),
            "points": (2, 20_001),
            "averages": (1, 999),
            "power": (-55.0, 10.0),
        }
        core.settings.defaults |= {"if_bandwidth": 70e3, "averages": 16, "factory_correction": True}

    def identity(self) -> str:
        return f"Keysight Technologies,E5071C,{self.serial},B.14.20"

    def s_parameter(self, receiver: int, source: int) -> Complex:
        if self.core.settings["factory_correction"]:
            return with_factory_correction(self.core, receiver, source)
        return self.core.s_parameter(receiver, source)
