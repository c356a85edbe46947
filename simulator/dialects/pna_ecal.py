"""The ECal modules on a PNA's USB. The cables reach the one with the highest number."""

import numpy as np

from ...sequences.models.analyzer_section import LETTERS
from ..core.errors import Reason, Rejected
from ..protocol.scpi import Reply, command, quoted
from ..protocol.scpi_syntax import Call
from ..station.ecal import Ecal
from .scpi_analyzer import ScpiAnalyzer

_KIT = "[SENSe1:]CORRection:CKIT:ECAL#"
_PATH = "CONTrol:ECAL:MODule#:PATH"


class PnaEcal(ScpiAnalyzer):
    def _plugged_in(self) -> int:
        return self.core.found.ecal_modules if self.core.ecal else 0

    def _module(self, call: Call) -> Ecal:
        if self.core.ecal is None or not 1 <= call.suffixes[0] <= self._plugged_in():
            raise Rejected(Reason.HARDWARE, "No ECal module found")
        return self.core.ecal

    def _path(self, call: Call) -> tuple[int, ...]:
        path = tuple(LETTERS[: self._module(call).ports].find(letter) for letter in call.text().upper())
        if len(path) not in (1, 2) or min(path) < 0 or sorted(set(path)) != list(path):
            raise Rejected(Reason.BAD_VALUE, "No such path")
        return path

    def _state(self, call: Call) -> tuple[tuple[int, ...], int]:
        if not 1 <= call.integer(1) <= self.state_count(call):
            raise Rejected(Reason.OUT_OF_RANGE)
        return self._path(call), call.integer(1)

    @command(f"{_KIT}:LIST?")
    def modules(self, call: Call) -> Reply:
        return ",".join(f"+{number + 1}" for number in range(self._plugged_in())) or "+0"

    @command(f"{_KIT}:CLISt?")
    def characterizations(self, call: Call) -> Reply:
        self._module(call)
        return "0"

    @command(f"{_KIT}:INFormation?")
    def information(self, call: Call) -> Reply:
        letters = LETTERS[: self._module(call).ports]
        connectors = "".join(f"Port{letter}Connector: APC 3.5 female, " for letter in letters)
        return quoted(
            f"ModelNumber: SIMULATED, SerialNumber: 0010{call.suffixes[0]}, {connectors}"
            "MinFreq: 300000, MaxFreq: 26500000000, NumberOfPoints: 336, Calibrated: May 4 2020"
        )

    @command(f"{_PATH}:COUNt?", f"{_KIT}:PATH:COUNt?")
    def state_count(self, call: Call) -> int:
        return self._module(call).states if len(self._path(call)) == 1 else 2

    @command(f"{_PATH}:STATe")
    def set_state(self, call: Call) -> Reply:
        state = self._state(call)
        if call.suffixes[0] == self._plugged_in():
            self._module(call).state = state
            self.core.world.changed()

    @command(f"{_KIT}:PATH:DATA?")
    def stored_data(self, call: Call) -> Reply:
        """The frequencies, then two columns for each parameter in Touchstone's order."""
        settings = self.core.settings
        s = self._module(call).stored(settings.axis(), *self._state(call))
        notation, columns = settings.get("snp_format", "AUTO"), [settings.axis()]
        for trace in s.T.reshape(-1, len(s)):
            size = np.abs(trace) if notation == "MA" else 20 * np.log10(np.abs(trace))
            columns += [trace.real, trace.imag] if notation == "RI" else [size, np.angle(trace, deg=True)]
        return self.array(np.array(columns))
