"""The plan and the bench for a set of answers.

No answer says where a pad or a stage is, and an invented position could break a probe. So these benches
have no motors: a person lands every probe.
"""

import math

from jinja2 import Environment, PackageLoader, StrictUndefined

from ...processing.common.quantities import format_frequency
from .answers import Answers

_POINTS = 201
# With coarser steps, a calibration in two halves cannot tell the sign that joins them.
_WIDEST_STEP = 50e6
# The stand-in coaxial kit is that of a 3.5 mm connector. It shrinks for bands above this.
_KIT_BAND = 26.5e9
# About four times the error that typical tolerances give a verification standard.
_LEAST_CHECK_LIMIT, _CHECK_LIMIT_PER_HERTZ = 0.05, 2.3e-12
# The same for the difference between two touchdowns.
_LEAST_CONTACT_TOLERANCE, _CONTACT_TOLERANCE_PER_HERTZ = 0.02, 3.7e-13


def starter_texts(answers: Answers) -> dict[str, str]:
    """The text of `plan.yaml` and of `bench.yaml`, by those names."""
    halves = answers.connection == "card" and answers.analyzer_ports == 2
    steps = math.ceil((answers.stop - answers.start) / _WIDEST_STEP) if halves else 0
    used = min(answers.ports, answers.analyzer_ports)
    values = vars(answers) | {
        "start": format_frequency(answers.start),
        "stop": format_frequency(answers.stop),
        "points": max(_POINTS, steps + 1),
        "halves": halves,
        "check_limit": f"{max(_LEAST_CHECK_LIMIT, _CHECK_LIMIT_PER_HERTZ * answers.stop):.2g}",
        "tolerance": f"{max(_LEAST_CONTACT_TOLERANCE, _CONTACT_TOLERANCE_PER_HERTZ * answers.stop):.2g}",
        "idle": answers.ports > used,
        "quadrants": ("west", "east", "north", "south")[:used],
        "shrunk": lambda value: f"{value * min(_KIT_BAND / answers.stop, 1):.3g}",
    }
    templates = Environment(
        loader=PackageLoader(__package__ or ""),
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    return {name: templates.get_template(f"{name}.j2").render(values) for name in ("bench.yaml", "plan.yaml")}
