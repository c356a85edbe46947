"""The correction that some analyzers apply of their own accord, until a user's replaces it."""

from ..instruments.analyzer import AnalyzerCore
from ..physics.circuit import Complex

_DIRECTIVITY = 0.03 - 0.02j
_TRACKING = 0.8 + 0.3j


def with_factory_correction(core: AnalyzerCore, receiver: int, source: int) -> Complex:
    """An S-parameter as displayed. A client that takes it for a raw ratio gets a wrong result."""
    s = core.s_parameter(receiver, source)
    if core.is_corrected(receiver, source) or not core.world.simulation.error_boxes:
        return s
    return (s - _DIRECTIVITY * (receiver == source)) / _TRACKING
