"""One text that names many parameters: `reflections`, `transmissions`, or a formula such as `S(n+4)_n`."""

import re
from collections.abc import Sequence
from contextlib import suppress
from functools import lru_cache

from ...processing.common.input_limits import MAX_PORTS
from .parameters import NoSuchPair, Pairs, Parameter, Ratio, parse_parameter

_TERM = re.compile(r"(?<![a-rt-z])(\d{0,3})n(?: ?([+-]) ?(\d{1,3}))?")
_BRACKETED = re.compile(r"\( ?(\d+) ?\)")
_SINGLE_DIGITS = re.compile(r"(?<=[A-Za-z])(\d)_(\d)(?!\d)")
_WORDS = ("reflections", "transmissions")
# Any pairs will do to see what kind of parameter a text names.
_ANY_PAIRS = {port: (2 * port - 1, 2 * port) for port in range(1, 1000)}


def is_formula(text: str) -> bool:
    """Whether the text counts its ports with n."""
    return text not in _WORDS and bool(_TERM.search(text))


def is_family(text: str) -> bool:
    """Whether the text stands for as many parameters as the device has ports for."""
    return text in _WORDS or is_formula(text)


def specimen(text: str) -> Parameter:
    """A parameter of the kind that the text names, on any device. Raises ValueError if it names none."""
    if text in _WORDS:
        return parse_parameter("S11" if text == "reflections" else "S21")
    if not is_formula(text):
        return parse_parameter(text, _ANY_PAIRS)
    for n in range(MAX_PORTS, 0, -1):
        with suppress(ValueError):
            return parse_parameter(_member(text, n), _ANY_PAIRS)
    raise ValueError(f"{text!r} is not a formula such as Sn_n, S(n+4)_n or S(2n)_(2n-1)")


def members(text: str, ports: int, pairs: Pairs, counts: Sequence[int] = ()) -> dict[str, Parameter]:
    """The parameters that a text names on one device, each under its own name.

    Args:
        text: One parameter, or a family of them.
        ports: How many ports the device has.
        pairs: Its balanced ports.
        counts: The values of n in a formula. By default they are all that give ports of the device.

    Raises:
        ValueError: The text names nothing, or a port that the device does not have.
    """
    return dict(
        _members(text, ports, tuple((key, tuple(pair)) for key, pair in pairs.items()), tuple(counts))
    )


# Every site asks again, and a formula is tried with each n that any device could have.
@lru_cache(1024)
def _members(
    text: str, ports: int, balanced: tuple[tuple[int, tuple[int, ...]], ...], counts: tuple[int, ...]
) -> dict[str, Parameter]:
    every, pairs = range(1, ports + 1), {key: (plus, minus) for key, (plus, minus) in balanced}
    if text in _WORDS:
        same = text == "reflections"
        names = [_short(f"S{a}_{b}") for b in every for a in every if (a == b) == same]
        return {name: parse_parameter(name) for name in names}
    if not is_formula(text):
        return {text: _on_device(text, ports, pairs)}
    found = {}
    for n in counts or range(1, MAX_PORTS + 1):
        try:
            parameter = _on_device(name := _member(text, n), ports, pairs)
        except ValueError as error:
            if counts:
                raise ValueError(f"with n = {n}, {error}") from None
            continue
        if not (isinstance(parameter, Ratio) and parameter.numerator == parameter.denominator):
            found[name] = parameter
    if not found:
        raise NoSuchPair(f"no n makes {text} a parameter of this device; see device.ports and device.pairs")
    return found


def _on_device(text: str, ports: int, pairs: Pairs) -> Parameter:
    parameter = parse_parameter(text, pairs)
    for port in (port for entry in parameter.entries for port in entry):
        if not 1 <= port <= ports:
            raise ValueError(f"there is no port {port}; the device has {ports}")
    return parameter


def _member(formula: str, n: int) -> str:
    def port(term: re.Match[str]) -> str:
        return str(int(term[1] or 1) * n + int(f"{term[2]}{term[3]}" if term[2] else 0))

    if not all(re.search("[_,]", part) for part in formula.split("/") if _TERM.search(part)):
        raise ValueError("a formula needs _ between its ports")
    return _short(_BRACKETED.sub(r"\1", _TERM.sub(port, formula)))


def _short(name: str) -> str:
    return _SINGLE_DIGITS.sub(r"\1\2", re.sub(r"\((\d+) ?, ?(\d+)\)", r"\1_\2", name))
