"""The PNA's cal sets."""

import re

import numpy as np

from ..core.errors import Reason, Rejected
from ..instruments.correction import REFLECTION_TERMS, CalSet, Term
from ..instruments.stimulus import AXIS_SETTINGS
from ..protocol.scpi import Reply, command, quoted
from ..protocol.scpi_syntax import Call
from .scpi_analyzer import ScpiAnalyzer

_CSET = "[SENSe1:]CORRection:CSET"
_CODES = {
    "EDIR": "directivity",
    "ESRM": "source_match",
    "ERFT": "reflection_tracking",
    "ELDM": "load_match",
    "ETRT": "transmission_tracking",
    "EXTLK": "crosstalk",
}
_TITLES = {name: name.title().replace("_", "") for name in _CODES.values()} | {"crosstalk": "CrossTalk"}


class PnaCalSets(ScpiAnalyzer):
    def _attached(self) -> CalSet:
        if (cal_set := self.core.cal_sets.get(self.core.settings["cal_set"])) is None:
            raise Rejected(Reason.CONFLICT, "No cal set is attached")
        return cal_set

    def _stored(self, name: str) -> str | None:
        """Names are compared without regard to case."""
        return next((each for each in self.core.cal_sets if each.lower() == name.lower()), None)

    def _create(self, call: Call) -> CalSet:
        core, name = self.core, call.text(0, f"CalSet_{len(self.core.cal_sets) + 1}")
        if not re.fullmatch(r"\w+", name, re.ASCII):
            raise Rejected(Reason.BAD_VALUE, "Invalid cal set name")
        if self._stored(name):
            raise Rejected(Reason.CONFLICT, "A cal set of this name exists")
        core.set("correction", False)
        core.set("cal_set", name)
        stimulus = {key: core.settings[key] for key in reversed(AXIS_SETTINGS)}
        core.cal_sets[name] = CalSet(core.settings.axis(), stimulus=stimulus)
        return core.cal_sets[name]

    def _coded(self, call: Call) -> Term:
        name, first, second = _CODES[call.choice(_CODES)], call.integer(1), call.integer(2)
        self.core.require_ports(first, second)
        return name, first, first if name in REFLECTION_TERMS else second

    def _titled(self, call: Call) -> Term:
        found = re.fullmatch(r"(\w+)\((\d\d?),(\d\d?)\)", call.text())
        names = [name for name, title in _TITLES.items() if found and title == found[1]]
        if not found or not names:
            raise Rejected(Reason.BAD_VALUE, "Unknown error term")
        self.core.require_ports(int(found[2]), int(found[3]))
        return names[0], int(found[2]), int(found[3])

    def _write(self, term: Term, call: Call, first: int) -> None:
        cal_set, values = self._attached(), self.read_array(call, first)
        if (term[1] == term[2]) != (term[0] in REFLECTION_TERMS):
            raise Rejected(Reason.BAD_VALUE, "These ports do not fit the error term")
        if cal_set.frequency is None or len(values) != 2 * len(cal_set.frequency):
            raise Rejected(Reason.BAD_VALUE, "The number of points does not fit the cal set")
        cal_set.terms[term] = values.view(np.complex128)

    def _read(self, term: Term) -> bytes:
        if term not in (terms := self._attached().terms):
            raise Rejected(Reason.BAD_VALUE, "The cal set lacks this error term")
        return self.array(terms[term])

    @command(f"{_CSET}:CREate")
    def create_cal_set(self, call: Call) -> Reply:
        self._create(call)

    @command(f"{_CSET}:CREate:DEFault")
    def create_ideal_cal_set(self, call: Call) -> Reply:
        found = re.fullmatch(r"Full (\d\d?)P\((\d\d?(?:,\d\d?)*)\)", call.text(1, "Full 2P(1,2)"))
        if not found or int(found[1]) != len(ports := sorted({int(port) for port in found[2].split(",")})):
            raise Rejected(Reason.BAD_VALUE, "Unknown calibration type")
        self.core.require_ports(*ports)
        self._create(call).make_ideal(ports)

    @command(f"{_CSET}:DATA")
    def write_term(self, call: Call) -> Reply:
        self._write(self._coded(call), call, 3)

    @command(f"{_CSET}:DATA?")
    def term(self, call: Call) -> Reply:
        return self._read(self._coded(call))

    @command(f"{_CSET}:ETERm[:DATA]")
    def write_titled_term(self, call: Call) -> Reply:
        self._write(self._titled(call), call, 1)

    @command(f"{_CSET}:ETERm[:DATA]?")
    def titled_term(self, call: Call) -> Reply:
        return self._read(self._titled(call))

    @command(f"{_CSET}:ETERm:CATalog?")
    def term_catalog(self, call: Call) -> Reply:
        return quoted(",".join(f"{_TITLES[name]}({i},{j})" for name, i, j in self._attached().terms))

    @command(f"{_CSET}:SAVE")
    def save_cal_set(self, call: Call) -> Reply:
        self._attached()

    @command(f"{_CSET}:CATalog?", "CSET:CATalog?")
    def cal_set_catalog(self, call: Call) -> Reply:
        return quoted(",".join(self.core.cal_sets))

    @command("CSET:EXISts?")
    def exists(self, call: Call) -> Reply:
        return self._stored(call.text()) is not None

    @command(f"{_CSET}:DELete")
    def delete_cal_set(self, call: Call) -> Reply:
        if (name := self._stored(call.text())) is None:
            raise Rejected(Reason.BAD_VALUE, "Cal set not found")
        if name in (self.core.settings["cal_set"], self.core.found.other_cal_set):
            raise Rejected(Reason.CONFLICT, "The cal set is in use")
        del self.core.cal_sets[name]

    @command(f"{_CSET}:DEACtivate")
    def deactivate(self, call: Call) -> Reply:
        self.core.set("correction", False)
        self.core.set("cal_set", None)

    @command(f"{_CSET}:ACTivate")
    def activate(self, call: Call) -> Reply:
        cal_set = self.core.cal_sets.get(call.text())
        for name, value in cal_set.stimulus.items() if cal_set and call.flag(1) else ():
            self.core.set(name, value)
        self.core.activate(call.text())

    @command(f"{_CSET}:ACTivate?")
    def active_cal_set(self, call: Call) -> Reply:
        return quoted(self.core.settings["cal_set"] or "No Calset Selected")
