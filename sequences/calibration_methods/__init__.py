"""The table of calibration methods. A new method is one file here and one entry in `METHODS`.

The plan's schema, the planner, the runner and `calibrate_files` all read this table. The methods
therefore work on arrays and on the names of keys, and import none of those.
"""

from .base import CalibrationMethod, Readings, ReflectReading, TwoPortReading
from .instrument import Instrument
from .lrrm import Lrrm
from .solr import Solr
from .solt import Solt
from .trl import Trl

__all__ = ["METHODS", "CalibrationMethod", "Readings", "ReflectReading", "TwoPortReading", "host_methods"]

METHODS: dict[str, CalibrationMethod] = {
    method.name: method for method in (Solr(), Solt(), Lrrm(), Trl(), Instrument())
}


def host_methods() -> list[str]:
    """The names of the methods that manyport solves itself."""
    return [name for name, method in METHODS.items() if method.on_host]
