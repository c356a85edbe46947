"""What a PNA keeps from its last user: sources, class, frequency offset, sweep generation, other channels."""

from collections.abc import Mapping
from typing import ClassVar

from ..core.errors import Reason, Rejected
from ..protocol.scpi import Reply, command, quoted
from ..protocol.scpi_syntax import Call
from .scpi_analyzer import ScpiAnalyzer, Setting

_SOURCE_MODE = "SOURce1:POWer#:MODE"
_OFFSET = Setting("frequency_offset", bool, False)


class PnaState(ScpiAnalyzer):
    settings: ClassVar[Mapping[str, Setting]] = {
        "[SENSe1:]SWEep:GENeration": Setting("analog", {"ANALog": True, "STEPped": False}),
    }

    def inherit(self) -> None:
        """Take on the state that the bench file describes. A preset clears it."""
        core = self.core
        core.settings.defaults["analog"] = True
        core.set("sources_on", frozenset(core.found.sources_on))
        core.set("frequency_offset", core.found.frequency_offset)
        core.set("class", core.found.measurement_class)
        core.set("other_channels", dict(enumerate(core.found.other_channels, 2)))

    def other_channels(self, call: Call | None = None) -> dict[int, str]:
        """The sweep mode of each. If a `call` is given, its channel must be among them."""
        channels = self.core.settings.get("other_channels", {})
        if call and call.suffixes[0] not in channels:
            raise Rejected(Reason.BAD_SUFFIX)
        return channels

    def _require_offset_option(self) -> None:
        if not self.core.found.frequency_offset:
            raise Rejected(Reason.UNKNOWN_COMMAND)

    @command("*OPT?")
    def options(self, call: Call) -> Reply:
        return quoted("010,080" if self.core.found.frequency_offset else "0")

    @command("[SENSe1:]FOM[:STATe]")
    def set_offset(self, call: Call) -> Reply:
        self._require_offset_option()
        self.write_setting(_OFFSET, call)

    @command("[SENSe1:]FOM[:STATe]?")
    def offset(self, call: Call) -> Reply:
        self._require_offset_option()
        return self.read_setting(_OFFSET, call)

    @command("[SENSe1:]CLASs:NAME?")
    def measurement_class(self, call: Call) -> Reply:
        return quoted(self.core.settings.get("class", "Standard"))

    @command(_SOURCE_MODE)
    def set_source_mode(self, call: Call) -> Reply:
        self.core.require_ports(port := call.suffixes[0])
        others = self.core.settings.get("sources_on", frozenset()) - {port}
        self.core.set("sources_on", others | {port} if call.choice(("AUTO", "ON")) == "ON" else others)

    @command(f"{_SOURCE_MODE}?")
    def source_mode(self, call: Call) -> Reply:
        self.core.require_ports(port := call.suffixes[0])
        return "ON" if port in self.core.settings.get("sources_on", ()) else "AUTO"

    @command("SYSTem:CHANnels:HOLD")
    def hold_channels(self, call: Call) -> Reply:
        self.core.set("continuous", False)
        self.core.set("other_channels", dict.fromkeys(self.other_channels(), "HOLD"))

    @command("SYSTem:CHANnels:CATalog?")
    def channels(self, call: Call) -> Reply:
        return quoted(",".join(map(str, [1, *self.other_channels()])))
