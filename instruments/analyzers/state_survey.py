"""What `doctor` says about an analyzer's hardware and about the state in which it is found."""

from collections.abc import Sequence
from functools import partial

from ..errors import InstrumentError
from ..link import Link
from ..roles import Finding
from ..scpi import query_number
from .channel import CORRECTION
from .dialect import Commands
from .settings import Setting, read


def survey(commands: Commands) -> list[Finding]:
    """A state that a run can mend, or that matters to some plans only, counts as passed."""
    findings = []
    for check in (partial(_receivers, commands), partial(_correction, commands), *commands.findings()):
        try:
            findings.append(check())
        except InstrumentError as error:
            findings.append(Finding("state", False, str(error)))
    return findings


def borrowed(link: Link, what: str, settings: Sequence[Setting]) -> Finding:
    """Which of these settings a run will change, and put back at its end."""
    replies = read(link, settings) if settings else []
    changes = [
        f"{each.name} is {each.show(reply)}; a run sets it to {each.show(each.value)}, and puts it back"
        for each, reply in zip(settings, replies, strict=True)
        if not each.holds(link, reply)
    ]
    return Finding(what, True, ". ".join(changes) or "nothing to change")


def _receivers(commands: Commands) -> Finding:
    if commands.has_one_reference():
        text = "all ports share one, so switch terms cannot be measured; calibrate with method solt"
    elif commands.has_test_set():
        text = "ports on a test set may share one, and such pairs need method solt; sweeps get more time"
    else:
        text = "each port has its own, as far as the model tells; every thru of a calibration tests that"
    return Finding("reference receivers", True, text)


def _correction(commands: Commands) -> Finding:
    if not query_number(commands.link, f"{CORRECTION}?"):
        text = "it is off, so method instrument cannot use it"
    elif problem := commands.correction_problem(None, ()):
        text = f"{problem}, so method instrument cannot use it"
    else:
        text = "it is on; method instrument can use it if it is full for all of the plan's ports"
    return Finding("correction", True, text)
