"""A Mini-Circuits RC box or modular system, holding the switches that the bench file's relays name."""

import re

from ...processing.common.errors import InputError
from ..core.errors import Reason, Rejected
from ..instruments.switch import RelayCore
from ..protocol.dialect import Dialect, serial_number

_RELAY = re.compile(r"SP([D468])T:([A-H]|\d+[AB]?):\d")
_STATE = {
    "box": re.compile(r"SP([46])T([A-H]):STATE(?:\?|:(\d))"),
    "modular": re.compile(r"SP([D468])T:(\d+[AB]?):STATE(?:\?|:(\d))"),
}
_LETTERS = "ABCDEFGH"
Switch = tuple[str, str]
"""The `D` or the digit of its type, and its letter or window."""


def _throws(switch: Switch) -> list[str]:
    count = 2 if switch[0] == "D" else int(switch[0])
    return [f"SP{switch[0]}T:{switch[1]}:{throw}" for throw in range(1, count + 1)]


class MiniCircuits(Dialect[RelayCore]):
    greeting = b"\n"

    def __init__(self, core: RelayCore) -> None:
        super().__init__(core)
        switches: dict[Switch, None] = {}
        for relay in core.names:
            if not (found := _RELAY.fullmatch(relay)):
                raise InputError(f"switch: a Mini-Circuits relay is named like SP6T:1:4, not {relay}")
            switches[found[1], found[2]] = None
        kind, last = max(switches, key=lambda switch: switch[1])
        self._family, self._model, self._switches = "modular", "ZTM-999", list(switches)
        if last in _LETTERS:
            letters = _LETTERS[: _LETTERS.index(last) + 1]
            self._family, self._model = "box", f"RC-{len(letters)}SP{kind}T-A18"
            self._switches = [(kind, letter) for letter in letters]
        core.names = [relay for switch in self._switches for relay in _throws(switch)]
        # An SPDT has no open state, and starts on its first throw.
        starting = [switch for switch in self._switches if switch[0] == "D" and not self._state(switch)]
        core.world.state.closed.update(_throws(switch)[0] for switch in starting)

    def handle(self, message: bytes) -> bytes | None:
        try:
            reply = self._run(message.decode("latin-1").strip().upper().removeprefix(":"))
        except Rejected as refusal:
            unknown = refusal.reason is Reason.UNKNOWN_COMMAND
            reply = f"-99 Unrecognized Command. Model={self._model}" if unknown else self._status(False)
        return f"{reply}\r\n".encode()

    def _run(self, line: str) -> object:
        serial = serial_number(self.core.world.bench.name)
        if fixed := {"MN?": f"MN={self._model}", "SN?": f"SN={serial}", "FIRMWARE?": "E9"}.get(line):
            return fixed
        if found := _STATE[self._family].fullmatch(line):
            switch = self._fitted((found[1], found[2]))
            return self._state(switch) if found[3] is None else self._set(switch, int(found[3]))
        if self._family == "box" and line == "SWPORT?":
            return self._mask()
        if self._family == "box" and (found := re.fullmatch(r"SET([A-H])=([01])", line)):
            return self._set(self._fitted(("D", found[1])), int(found[2]) + 1)
        raise Rejected(Reason.UNKNOWN_COMMAND)

    def _fitted(self, switch: Switch) -> Switch:
        if switch not in self._switches:
            raise Rejected(Reason.BAD_VALUE)
        return switch

    def _state(self, switch: Switch) -> int:
        closed = self.core.closed
        return next((throw for throw, relay in enumerate(_throws(switch), 1) if relay in closed), 0)

    def _mask(self) -> int:
        """One bit per SPDT, or one per throw of the other types."""
        if self._switches[0][0] == "D":
            return sum(self._state(switch) - 1 << bit for bit, switch in enumerate(self._switches))
        return sum(1 << bit for bit, relay in enumerate(self.core.names) if relay in self.core.closed)

    def _set(self, switch: Switch, throw: int) -> str:
        throws = _throws(switch)
        if not int(switch[0] == "D") <= throw <= len(throws):
            raise Rejected(Reason.OUT_OF_RANGE)
        self.core.turn(throws, throws[throw - 1 : throw] if throw else [])
        return self._status(True)

    def _status(self, done: bool) -> str:
        words = "" if self._family == "box" else " - Success" if done else " - Failed"
        return f"{int(done)}{words}"
