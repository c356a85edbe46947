"""Numbers with units as people write them: `40 GHz`, `150 um`, `2 in`."""

import math
import re
from decimal import Decimal

from .errors import InputError

_PREFIXES = {"f": "1e-15", "p": "1e-12", "n": "1e-9", "u": "1e-6", "m": "1e-3", "": "1"}
_INCH = "0.0254"

# Lower-case spelling -> factor. Case carries no meaning, since no table holds both milli and mega.
_UNITS: dict[str, dict[str, str]] = {
    "frequency": {"hz": "1", "khz": "1e3", "mhz": "1e6", "ghz": "1e9", "thz": "1e12"},
    "length": {f"{prefix}m": _PREFIXES[prefix] for prefix in ("n", "u", "m", "")}
    | {"cm": "1e-2", "mil": "25.4e-6", "mils": "25.4e-6", "in": _INCH, "inch": _INCH, "inches": _INCH},
    "time": {f"{prefix}s": factor for prefix, factor in _PREFIXES.items()} | {"min": "60", "h": "3600"},
    "capacitance": {f"{prefix}f": _PREFIXES[prefix] for prefix in ("f", "p", "n", "u", "")},
    "inductance": {f"{prefix}h": _PREFIXES[prefix] for prefix in ("f", "p", "n", "u", "")},
    "resistance": {"ohm": "1", "ohms": "1", "ω": "1", "kohm": "1e3", "kω": "1e3"},
    "voltage": {"v": "1", "mv": "1e-3"},
    "current": {f"{prefix}a": _PREFIXES[prefix] for prefix in ("n", "u", "m", "")},
    "power": {"dbm": "1"},
    "level": {"db": "1"},
    "temperature": {"c": "1", "°c": "1", "degc": "1", "℃": "1"},
}
EXAMPLES = {
    "frequency": "40 GHz",
    "length": "150 um",
    "time": "20 ms",
    "capacitance": "15 fF",
    "inductance": "5 pH",
    "resistance": "50 ohm",
    "voltage": "3.3 V",
    "current": "200 mA",
    "power": "-10 dBm",
    "level": "-3 dB",
    "temperature": "85 C",
}
# These need a unit. A bare 150 meant as micrometres would be read as 150 m, a bare 15 as 15 F, and
# a current limit of 200 as 200 A.
_NEEDS_UNIT = ("length", "capacitance", "inductance", "current")
_QUANTITY = re.compile(r"([+-]?(?:\d+\.?\d*|\.\d+)(?:e[+-]?\d{1,3})?)\s*(\D*)")


def parse_quantity(value: object, kind: str) -> float:
    """The value in SI units (dBm, dB and °C stay as they are). `kind` is a key of `EXAMPLES`."""
    text = str(value).strip().replace("−", "-").replace("µ", "u").replace("μ", "u").lower()
    match = None if isinstance(value, bool) else _QUANTITY.fullmatch(text)
    if match is None:
        hint = "; write decimals with a point" if re.search(r"\d,\d", text) else ""
        raise InputError(f"{value!r} is not a {kind} such as '{EXAMPLES[kind]}'{hint}")
    number, unit = Decimal(match[1]), match[2]
    if not unit and number and kind in _NEEDS_UNIT:
        raise InputError(f"{value!r} needs a unit, as in '{EXAMPLES[kind]}'")
    if unit and unit not in _UNITS[kind]:
        raise InputError(f"{value!r} is not a {kind} such as '{EXAMPLES[kind]}': unknown unit {unit!r}")
    result = float(number * Decimal(_UNITS[kind].get(unit, "1")))
    if not math.isfinite(result):
        raise InputError(f"{value!r} is too large")
    return result


def format_frequency(hertz: float) -> str:
    for factor, unit in ((1e9, "GHz"), (1e6, "MHz"), (1e3, "kHz")):
        if abs(hertz) >= factor:
            return f"{hertz / factor:.9g} {unit}"
    return f"{hertz:.9g} Hz"
