"""A Keysight ECal module, reached through the PNA that it is plugged into."""

import re

import numpy as np
from numpy.typing import NDArray

from ..errors import Refused
from ..link import Link
from ..scpi import check_errors, query_number, unquote
from . import transfer
from .dialect import ERRORS
from .settings import Setting, apply

_KIT = ":SENS1:CORR:CKIT:ECAL"
_REAL_AND_IMAGINARY = Setting("SnP format", ":MMEM:STOR:TRAC:FORM:SNP", "RI", borrowed=True)


class EcalModule:
    """One module. A path is a port's letter, such as "A", or two in rising order, such as "AC".

    States count from 1. A path between two ports has a thru (1) and a confidence state (2).

    Args:
        link: The analyzer's link.
        serial: The module's serial number, or None for the only one that is plugged in.
        characterization: 0 for the factory's data, or the number of a user characterization.
        binary: Whether arrays travel as binary blocks.

    Attributes:
        identity: Its model, serial number and characterization.
        ports: How many ports it has.
        frequency_range: The lowest and highest frequency of its data, in Hz.

    Raises:
        Refused: There is no such module or characterization, several modules fit, or it is for 75 Ω.
    """

    def __init__(self, link: Link, serial: str | None, characterization: int, *, binary: bool) -> None:
        self._link, self._binary, self._data_set = link, binary, f"CHAR{characterization}"
        self._number = self._find(serial)
        if characterization not in self._numbers(f"{_KIT}{self._number}:CLIS?"):
            raise Refused(link.role, f"the ECal module holds no characterization {characterization}")
        facts = self._facts(self._number, self._data_set)
        if "(75)" in facts.get("PortAConnector", ""):
            raise Refused(link.role, "the ECal module is for 75 ohm, and only 50 ohm modules can be used")
        name = f"user characterization {characterization}" if characterization else "factory data"
        self.identity = f"{facts['ModelNumber']} no. {facts['SerialNumber']}, {name} of {facts['Calibrated']}"
        self.ports = 4 if "PortDConnector" in facts else 2
        self.frequency_range = float(facts["MinFreq"]), float(facts["MaxFreq"])

    def state_count(self, path: str) -> int:
        """How many states a path has."""
        return round(query_number(self._link, f":CONT:ECAL:MOD{self._number}:PATH:COUN? {path}"))

    def select(self, path: str, state: int) -> None:
        """Put a path into a state. That changes every other path too."""
        self._link.query(f"*CLS;:CONT:ECAL:MOD{self._number}:PATH:STAT {path},{state};*OPC?")
        check_errors(self._link, f"setting the ECal module to {path},{state}", ERRORS)

    def definition(self, path: str, state: int, frequency: NDArray[np.float64]) -> NDArray[np.complex128]:
        """A state's stored S-parameters, shape (F, 1, 1) or (F, 2, 2), on the configured `frequency` (Hz)."""
        link, size, points = self._link, len(path), len(frequency)
        query, count = (
            f"{_KIT}{self._number}:PATH:DATA? {path},{state},{self._data_set}",
            2 * size**2 * points,
        )
        undo = apply(link, [_REAL_AND_IMAGINARY])
        try:
            values = transfer.fetch(link, query, binary=self._binary, expected=count + points)
        finally:
            for command in undo if link.connected else []:
                link.write(command)
        # The manual says both that the frequencies come first and that there are only the values.
        if len(values) == count + points and np.allclose(values[:points], frequency, rtol=1e-6):
            values = values[points:]
        if len(values) != count:
            raise link.garbled(query, f"{len(values)} numbers", f"expected {count} for the present sweep")
        columns = values.reshape(size, size, 2, points)
        return (columns[:, :, 0] + 1j * columns[:, :, 1]).transpose(2, 1, 0)

    def _numbers(self, query: str) -> list[int]:
        return [int(digits) for digits in re.findall(r"\d+", self._link.query(query))]

    def _facts(self, number: int, data_set: str) -> dict[str, str]:
        query = f"{_KIT}{number}:INF? {data_set}"
        reply = unquote(self._link.query(query))
        facts = {key: value.strip() for key, value in re.findall(r"(\w+):([^,]*)", reply)}
        limits = (
            re.fullmatch(r"\d+\.?\d*([eE]\+?\d+)?", facts.get(key, "")) for key in ("MinFreq", "MaxFreq")
        )
        if not all(limits) or not facts.keys() >= {"ModelNumber", "SerialNumber"}:
            raise self._link.garbled(query, reply, "expected a module's model, serial number and range")
        return {"Calibrated": "an unknown date"} | facts

    def _find(self, serial: str | None) -> int:
        role = self._link.role
        serials = {n: self._facts(n, "CHAR0")["SerialNumber"] for n in self._numbers(f"{_KIT}:LIST?") if n}
        if not serials:
            raise Refused(role, "no ECal module is plugged into the analyzer's USB")
        fits = [n for n, own in serials.items() if serial is None or own.lstrip("0") == serial.lstrip("0")]
        if len(fits) != 1:
            listed = ", ".join(serials.values())
            raise Refused(
                role, f"set vna.ecal.serial to that of one ECal module that is plugged in: {listed}"
            )
        return fits[0]
