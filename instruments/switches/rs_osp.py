"""The Rohde & Schwarz OSP switch units.

A relay is `MODULE:ELEMENT:STATE`, as in `F01M01:02:05`. Nothing opens on an OSP: an element only moves to
another state. State 00 disconnects a multi-throw relay, and joins C to NC on an SPDT.
"""

import re
from collections.abc import Collection, Mapping, Sequence

from ..errors import Refused
from ..roles import Finding
from ..scpi import survey
from .channel_lists import ScpiMatrix
from .wiring import ROLE, Bank, Groups, Wiring

_NAME = re.compile(r"F(?!00)[0-9]{2}(M(0[1-9]|1[0-9]|20)|A1[1-3]):(?!00)[0-9]{2}:[0-9]{2}")
_PER_MESSAGE = 32
_VIRTUAL = "CONF:VIRT?"


def _chunks(relays: Collection[str]) -> list[list[str]]:
    ordered = sorted(relays)
    return [ordered[start : start + _PER_MESSAGE] for start in range(0, len(ordered), _PER_MESSAGE)]


def _with_list(header: str, relays: Sequence[str]) -> str:
    """In a channel list the state comes before the element."""
    items = (f"{module}({state}{element})" for module, element, state in (name.split(":") for name in relays))
    return f"{header} (@{','.join(items)})"


class RsOsp(ScpiMatrix):
    profile = "rs_osp"

    @classmethod
    def hardware(cls, relays: Sequence[str], banks: Groups, can_open: bool) -> list[Bank]:
        elements: dict[str, set[str]] = {}
        for relay in relays:
            if not _NAME.fullmatch(relay):
                form = "module, element and state, such as F01M01:02:05, or F01A11:02:05 on an OSP1xx"
                raise Refused(ROLE, f"relay {relay!r}: expected {form}")
            element = relay.rpartition(":")[0]
            # Every element has the states 00 and 01, so it can rest on one that no route names.
            elements.setdefault(element, {f"{element}:00", f"{element}:01"}).add(relay)
        if len({relay[3] for relay in relays}) > 1:
            raise Refused(ROLE, "the relays mix the two ways to name a module, M01 and A11")
        return [Bank(tuple(sorted(states)), can_open=False) for states in elements.values()]

    @classmethod
    def profile_replies(cls, wiring: Wiring) -> Mapping[str, str]:
        return {
            _with_list("ROUT:CLOS?", chunk): ",".join(str(int(relay.endswith(":00"))) for relay in chunk)
            for chunk in _chunks(wiring.managed)
        }

    def survey(self) -> list[Finding]:
        def modules(_: str) -> str:
            return self._link.query("ROUT:MOD:CAT?" if self._older() else "DIAG:SERV:HWIN?")

        return super().survey() + survey(modules, ["modules"])

    def _older(self) -> bool:
        """The OSP120, OSP130 and OSP150 have another firmware."""
        return bool(re.search(r"OSP ?1\d0", self.identify()))

    def _fitted(self) -> str:
        """An OSP answers no query about an element that it lacks, so `_read` finds those."""
        errors = self._clear_errors()
        if not self._older() and self._flagged(_VIRTUAL, ["virtual mode"]):
            cause = "the OSP is in virtual mode, where it confirms every command and moves no relay"
            raise Refused(self._link.role, f"{cause}; turn that mode off")
        return f"{len(self._wiring.rests)} elements in the bench file; {errors}"

    def _read(self) -> frozenset[str]:
        chunks = _chunks(self._wiring.managed)
        return frozenset[str]().union(
            *(self._flagged(_with_list("ROUT:CLOS?", chunk), chunk) for chunk in chunks)
        )

    def _change(self, opening: frozenset[str], closing: frozenset[str]) -> None:
        # Elements that go to rest move first, which breaks the old routes before the new ones are made.
        resting = closing.intersection(self._wiring.rests.values())
        for chunk in (*_chunks(resting), *_chunks(closing - resting)):
            self._command(_with_list("ROUT:CLOS", chunk))
