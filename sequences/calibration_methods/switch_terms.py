"""Switch terms that an analyzer could not measure, because two of its ports share a reference receiver."""

from collections.abc import Iterator, Sequence

import numpy as np

from ...instruments.errors import Refused
from ...instruments.roles import Reading
from ...processing.calibration import Calibration
from ...processing.common.doubts import note
from ...processing.networks.impedance import Complex
from .base import CalibrationMethod, TwoPortReading

# A ratio on a shared receiver reads -200 dB. The best real port is matched to about -70 dB.
_NO_READING = 2e-10
_SAME_RECEIVER = 1e-2
_SAME_LOAD_MATCH = 5e-3
SHARED_BY_MODEL = "the ports of this model share a reference receiver"
_FOUND = "they were found from the thrus' definitions"


def measured_terms(reading: Reading) -> Complex | None:
    """The switch terms (F, 2) of a thru's reading, or None if they are not true readings."""
    terms = reading.switch_terms
    if terms is None or (np.median(np.abs(terms), axis=0) < _NO_READING).any():
        return None
    # If the idle port's a is read from the driving port's receiver, a/b is just 1 over the transmission.
    product = terms * reading.ratios[:, [0, 1], [1, 0]]
    return None if (np.median(np.abs(product - 1), axis=0) < _SAME_RECEIVER).any() else terms


def refuse_without_terms(method: CalibrationMethod, evidence: str) -> None:
    """Refuse any method but SOLT, which finds the switch terms from its known thrus."""
    if method.name != "solt":
        raise Refused(
            "vna",
            f"{evidence}, so switch terms cannot be measured, and the method {method.name} needs them; "
            "start a run with calibration.method solt, and thrus that are defined exactly",
        )


def require_terms(method: CalibrationMethod, reading: Reading, ports: Sequence[int]) -> None:
    """Refuse a method that needs switch terms, if a thru that has landed gave none.

    Exact zeros are a driver's way to say that its ratios are free of them. That is doubted, not refused.
    """
    if measured_terms(reading) is None and not _given_as_zero(reading):
        evidence = f"the readings show that ports {ports[0]} and {ports[1]} share a reference receiver"
        refuse_without_terms(method, evidence)


def term_warnings(
    method: CalibrationMethod, thrus: Sequence[Reading], solved: Calibration, known: Sequence[TwoPortReading]
) -> Iterator[str]:
    """What a calibration must say if some of its thrus gave no switch terms.

    Args:
        method: The calibration's method.
        thrus: The readings as the analyzer gave them.
        solved: The calibration.
        known: Its thrus, with their definitions.
    """
    if all(reading.switch_terms is None or measured_terms(reading) is not None for reading in thrus):
        return
    if method.name == "solt":
        yield note(
            f"the analyzer gave no switch terms for some ports, so {_FOUND}; "
            "this assumes that a port's load match is the same whichever port drives"
        )
        # Each thru alone would be fitted exactly, so what is left shows that they disagree about a port.
        for thru in known:
            error = np.diagonal(solved.correct(thru.raw, list(thru.nodes)) - thru.definition, 0, 1, 2)
            if (size := np.median(np.abs(error), axis=0).max()) > _SAME_LOAD_MATCH:
                yield (
                    f"the corrected thru {thru.nodes[0]}-{thru.nodes[1]} reflects {size:.3f} more than its "
                    "definition; either that is wrong, or a port's load match depends on the port that "
                    "drives, which only the analyzer's own calibration (method instrument) corrects"
                )
                return
    else:
        yield (
            f"the analyzer's switch terms are zero, so {method.name.upper()} is right only if its ratios "
            "are already free of them; if its ports share a reference receiver, use SOLT"
        )


def saved_term_warnings(calibration: Calibration) -> Iterator[str]:
    """Doubt a saved calibration that took a shared receiver's -200 dB for switch terms."""
    sizes = np.median(np.abs(calibration.switch_terms), axis=0)
    found = any(_FOUND in warning for warning in calibration.warnings)
    if not found and ((sizes > 0) & (sizes < _NO_READING)).any():
        yield (
            "the calibration's switch terms read -200 dB, as on an analyzer whose ports share a reference "
            "receiver, so it leaves the load match uncorrected; calibrate again with method solt"
        )


def _given_as_zero(reading: Reading) -> bool:
    return reading.switch_terms is not None and not reading.switch_terms.any()
