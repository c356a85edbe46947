"""An R&S OSP that holds the elements which the bench file's relays name.

An element whose state 00 carries a route is an SPDT, and any other has at least six throws. Modules named
A11 to A13 make the unit an OSP120, which has no virtual mode and does not know the names M01 to M20.
"""

import re

from ...processing.common.errors import InputError
from ..core.errors import Reason, Rejected
from ..instruments.switch import RelayCore
from ..protocol.dialect import serial_number
from ..protocol.scpi import Reply, ScpiDialect, command, quoted
from ..protocol.scpi_syntax import Call

_GROUP = r"(F\d\d[MA]\d\d)\(([\d:,]+)\)"
_ENTRY = re.compile(r"(\d{1,3})(\d\d)(?::\1(\d\d))?")


class RsOsp(ScpiDialect[RelayCore]):
    def __init__(self, core: RelayCore) -> None:
        super().__init__(core)
        named: dict[str, set[int]] = {}
        for relay in core.names:
            if not (found := re.fullmatch(r"(F\d\d[MA]\d\d:\d\d):(\d\d)", relay)):
                raise InputError(f"switch: an OSP's relay is named like F01M01:02:05, not {relay}")
            named.setdefault(found[1], set()).add(int(found[2]))
        self._states = {
            element: [f"{element}:{state:02}" for state in range(max(1 if 0 in used else 6, *used) + 1)]
            for element, used in named.items()
        }
        self._legacy = any("A" in element for element in named)
        self._pretended: dict[str, str] | None = None
        core.names = [relay for states in self._states.values() for relay in states]
        core.world.state.closed.update(
            states[0] for states in self._states.values() if core.closed.isdisjoint(states)
        )

    def identity(self) -> str:
        model = "OSP120" if self._legacy else "OSP230"
        return f"Rohde&Schwarz,{model},{serial_number(self.core.world.bench.name)},2.10"

    def format_number(self, value: float) -> str:
        return str(value)

    def _channel_list(self, call: Call) -> list[tuple[str, str]]:
        """Element and relay of each item of a list such as `(@F01M01(0301,0102:0104),F01M02(0602))`."""
        text = call.text().replace(" ", "").upper()
        if not re.fullmatch(rf"\(@{_GROUP}(,{_GROUP})*\)", text):
            raise Rejected(Reason.BAD_VALUE)
        items = []
        for module, entries in re.findall(_GROUP, text):
            module = module if self._legacy else module.replace("A1", "M0")
            for entry in entries.split(","):
                if not (found := _ENTRY.fullmatch(entry)):
                    raise Rejected(Reason.BAD_VALUE)
                for number in range(int(found[2]), int(found[3] or found[2]) + 1):
                    items.append((element := f"{module}:{number:02}", f"{element}:{int(found[1]):02}"))
        self.core.require_known(relay for _, relay in items)
        return items

    def _only_on(self, *, legacy: bool) -> None:
        if self._legacy != legacy:
            raise Rejected(Reason.UNKNOWN_COMMAND)

    def _modules(self) -> str:
        return ",".join(quoted(module) for module in sorted({element[:6] for element in self._states}))

    @command("ROUTe:CLOSe")
    def close(self, call: Call) -> Reply:
        for element, relay in self._channel_list(call):
            if self._pretended is None:
                self.core.turn(self._states[element], [relay])
            else:
                self._pretended[element] = relay

    @command("ROUTe:CLOSe?")
    def are_closed(self, call: Call) -> Reply:
        closed = self.core.closed if self._pretended is None else set(self._pretended.values())
        return ",".join(str(int(relay in closed)) for _, relay in self._channel_list(call))

    @command("*RST")
    def reset(self, call: Call) -> Reply:
        for states in self._states.values():
            self.core.turn(states, states[:1])

    @command("CONFigure:VIRTual[:MODE]")
    def set_virtual(self, call: Call) -> Reply:
        self._only_on(legacy=False)
        at_rest = {element: states[0] for element, states in self._states.items()}
        self._pretended = at_rest if call.flag() else None

    @command("CONFigure:VIRTual[:MODE]?")
    def is_virtual(self, call: Call) -> Reply:
        self._only_on(legacy=False)
        return self._pretended is not None

    @command("ROUTe:MODule:CATalog?")
    def catalog(self, call: Call) -> Reply:
        return self._modules()

    @command("DIAGnostic:SERVice:HWINfo?")
    def hardware(self, call: Call) -> Reply:
        self._only_on(legacy=False)
        return self._modules()
