"""What a site scored in one test, as the journal holds it."""

from dataclasses import dataclass
from typing import Any, Literal

Outcome = Literal["pass", "marginal", "doubtful", "fail"]


@dataclass(frozen=True)
class RecordedTest:
    """One test of one site. It may be a limit on S, or any other reading, such as a supply current.

    Attributes:
        name: No other test of the site has it.
        value: In `unit`. For a trace it is taken at the point of least margin.
        unit: Such as "dB", "deg", "s" or "A". It is empty for a plain number.
        verdict: "pass", "fail", "marginal" (it passes by less than its uncertainty) or "doubtful" (it is
            within the bounds, but that says little).
        low: The lowest value allowed at that point, or None.
        high: The highest value allowed at that point, or None.
        uncertainty: The standard uncertainty of the value, in `unit`, or None if it is not known.
        marginal: Whether the uncertainty could turn the verdict. A test that fails can be marginal too.
        frequency: The point, in hertz, or None for a reading that has none.
        parameter: Such as "SDD21". It is empty for a reading that is no S-parameter.
        quantity: Such as "magnitude" or "current".
        remark: Why it is doubtful, or why it fails within its bounds.
    """

    name: str
    value: float
    unit: str
    verdict: Outcome
    low: float | None = None
    high: float | None = None
    uncertainty: float | None = None
    marginal: bool = False
    frequency: float | None = None
    parameter: str = ""
    quantity: str = ""
    remark: str = ""

    @property
    def margin(self) -> float | None:
        """The distance from the nearer bound, in `unit`. It is negative outside, and None without bounds."""
        above = [] if self.low is None else [self.value - self.low]
        return min([*above, *([] if self.high is None else [self.high - self.value])], default=None)

    def as_json(self) -> dict[str, Any]:
        """The fields that are set. `RecordedTest(**fields)` reads them back."""
        fields = vars(self).items()
        return {
            key: each for key, each in fields if key == "unit" or not (each is False or each in (None, ""))
        }
