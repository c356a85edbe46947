"""Each vendor's commands, found by the name of the driver that sends them."""

from importlib import import_module
from typing import Any

from ...processing.common.errors import InputError
from ..protocol.dialect import Dialect

# Role -> driver -> module and class.
_DIALECTS = {
    "vna": {
        "keysight-pna": ("keysight_pna", "KeysightPna"),
        "rs-znb": ("rs_znb", "RsZnb"),
        "keysight-ena": ("keysight_ena", "KeysightEna"),
        "copper-mountain": ("copper_mountain", "CopperMountain"),
    },
    "prober": {"sentio": ("sentio", "Sentio"), "velox": ("velox", "Velox")},
    "supply": {"scpi": ("scpi_supply", "ScpiSupply")},
    "switch": {
        "scpi": ("scpi_switch", "ScpiSwitch"),
        "keithley-s46": ("keithley_s46", "KeithleyS46"),
        "mini-circuits": ("mini_circuits", "MiniCircuits"),
        "keysight-l4445a": ("scpi_switch", "KeysightL4445a"),
        "rs-osp": ("rs_osp", "RsOsp"),
        "stand-in": ("scpi_switch", "StandInSwitch"),
    },
}


def find_dialect(role: str, driver: str) -> type[Dialect[Any]]:
    if driver not in _DIALECTS[role]:
        raise InputError(f"{role}: the virtual bench speaks {', '.join(_DIALECTS[role])}; not {driver!r}")
    module, name = _DIALECTS[role][driver]
    return getattr(import_module(f".{module}", __name__), name)
