"""Mini-Circuits mechanical switches over Telnet.

A relay is `TYPE:SWITCH:THROW`. The switch is a letter in an RC box (`SP6T:A:3`) and a window in a
modular ZTM or RCM system (`SP8T:2:5`, `SPDT:3B:1`).
"""

import re
from collections.abc import Mapping, Sequence
from typing import NamedTuple

from ..errors import CommandError, Refused
from ..link import Link
from ..roles import Connection
from .matrix import Matrix
from .wiring import ROLE, Bank, Groups, Wiring

_THROWS = {"SPDT": 2, "SP4T": 4, "SP6T": 6, "SP8T": 8}
_NAME = re.compile(r"(SP[D46]T):([A-H]):([1-8])|(SP[D468]T):([1-9][0-9]?[AB]?):([1-8])")
_BOX_MODEL = re.compile(r"(\d)(SP[D46]T)")


class _Pole(NamedTuple):
    kind: str
    name: str

    @property
    def boxed(self) -> bool:
        return self.name.isalpha()

    @property
    def bank(self) -> Bank:
        throws = range(1, _THROWS[self.kind] + 1)
        return Bank(tuple(self.relay(throw) for throw in throws), can_open=self.kind != "SPDT")

    @property
    def bit(self) -> int | None:
        """A box's SPDTs are read all at once, as a mask."""
        return ord(self.name) - ord("A") if self.boxed and self.kind == "SPDT" else None

    @property
    def query(self) -> str:
        return f"{self._header}?" if self.bit is None else "SWPORT?"

    @property
    def _header(self) -> str:
        return f"{self.kind}{self.name}:STATE" if self.boxed else f":{self.kind}:{self.name}:STATE"

    def relay(self, throw: int) -> str:
        return f"{self.kind}:{self.name}:{throw}"

    def command(self, throw: int) -> str:
        """Throw 0 disconnects."""
        return f"{self._header}:{throw}" if self.bit is None else f"SET{self.name}={throw - 1}"


def _parse(relay: str) -> tuple[_Pole, int]:
    if re.fullmatch(r"A\d+:N\d+", relay):
        cause = "the ZTVX paths are not supported, since no command to read one back is confirmed"
        raise Refused(ROLE, f"relay {relay!r}: {cause}")
    if match := _NAME.fullmatch(relay):
        kind, name, throw = filter(None, match.groups())
        if int(throw) <= _THROWS[kind] and (kind == "SPDT" or len(name) == 1 or name.isdigit()):
            return _Pole(kind, name), int(throw)
    forms = "SPDT:A:2 or SP6T:B:5 in an RC box, SP4T:1:4 or SPDT:3A:1 in a modular system"
    raise Refused(ROLE, f"relay {relay!r}: expected type, switch and throw, such as {forms}")


def _poles(relays: Sequence[str]) -> list[_Pole]:
    poles = list(dict.fromkeys(_parse(relay)[0] for relay in relays))
    if len({pole.boxed for pole in poles}) > 1:
        raise Refused(ROLE, "the relays mix an RC box's letters with a modular system's window numbers")
    kinds: dict[str, str] = {}
    for pole in poles:
        place = "the box" if pole.boxed else f"window {pole.name.rstrip('AB')}"
        if kinds.setdefault(place, pole.kind) != pole.kind:
            raise Refused(ROLE, f"{place} cannot hold both {kinds[place]} and {pole.kind} switches")
    return poles


def _ask(link: Link, command: str) -> str:
    """Every command is answered. Empty lines come with the greeting and around replies."""
    reply = link.query(command, until=lambda text: bool(text.strip())).strip()
    if "unrecognized" in reply.lower():
        raise Refused(link.role, f"{command}: the switch answers {reply!r}; check the relays' names")
    return reply


class MiniCircuits(Matrix):
    profile = "mini-circuits"

    @classmethod
    def hardware(cls, relays: Sequence[str], banks: Groups, can_open: bool) -> list[Bank]:
        return [pole.bank for pole in _poles(relays)]

    @classmethod
    def profile_replies(cls, wiring: Wiring) -> Mapping[str, str]:
        boxed = [pole for pole in _poles(wiring.managed) if pole.boxed]
        return {"MN?": f"MN=RC-8{boxed[0].kind}-A18"} if boxed else {}

    def _open(self, connection: Connection) -> Link:
        self._poles = _poles(self._wiring.managed)
        return Link(connection, write_termination="\r\n", greet=self._greet)

    def _greet(self, link: Link) -> str:
        root = "" if any(pole.boxed for pole in self._poles) else ":"
        fields = [_ask(link, f"{root}{name}?").removeprefix(f"{name}=") for name in ("MN", "SN", "FIRMWARE")]
        if not fields[0][:1].isalpha():
            raise link.garbled(f"{root}MN?", fields[0], "expected a model name (is a password set?)")
        return ",".join(["Mini-Circuits", *fields])

    def _fitted(self) -> str:
        """A box answers 0 for a switch that it lacks, so its model name is used to tell which it has."""
        model = self.identify().split(",")[1]
        box = _BOX_MODEL.search(model)
        for pole in self._poles:
            if pole.boxed and not (box and box[2] == pole.kind and ord(pole.name) - ord("A") < int(box[1])):
                raise Refused(self._link.role, f"the {model} has no {pole.kind} switch {pole.name}")
        return f"{model} with " + ", ".join(f"{pole.kind} {pole.name}" for pole in self._poles)

    def _read(self) -> frozenset[str]:
        states = {query: self._state(query) for query in dict.fromkeys(pole.query for pole in self._poles)}
        closed = set()
        for pole in self._poles:
            state = states[pole.query]
            throw = state if pole.bit is None else 1 + (state >> pole.bit & 1)
            if throw > _THROWS[pole.kind] or not (throw or pole.bank.can_open):
                raise self._link.garbled(pole.query, str(state), f"expected a throw of an {pole.kind}")
            if throw:
                closed.add(pole.relay(throw))
        return frozenset(closed)

    def _change(self, opening: frozenset[str], closing: frozenset[str]) -> None:
        # A switch that goes from one throw to another breaks before it makes by itself.
        throws = {_parse(relay)[0]: 0 for relay in sorted(opening)} | dict(map(_parse, sorted(closing)))
        for pole, throw in sorted(throws.items(), key=lambda item: (item[1] > 0, item[0].bank.can_open)):
            reply = _ask(self._link, command := pole.command(throw))
            if not (status := re.fullmatch(r"(\d)( - .*)?", reply)):
                raise self._link.garbled(command, reply, "expected a status")
            if status[1] != "1":
                raise CommandError(self._link.role, f"{command}: the switch reports a failure ({reply})")

    def _state(self, query: str) -> int:
        reply = _ask(self._link, query)
        if not re.fullmatch(r"[0-9]{1,3}", reply):
            raise self._link.garbled(query, reply, "expected a state")
        return int(reply)
