"""Test values for results of the first release, whose journal holds only their verdicts."""

from collections.abc import Iterator
from contextlib import suppress
from dataclasses import replace

from ...processing.common.errors import InputError
from ...processing.synthesis.result_file import read_uncertainty
from ...processing.touchstone import read_network
from ..models.plan import Plan
from ..planning.limit_tests import limit_tests
from ..storage.folder import RunFolder
from ..storage.journal import Journal
from ..storage.records import SiteRecord
from .limit_lines import margins


def lacks_tests(plan: Plan, record: SiteRecord) -> bool:
    """Whether a site's result was written without its test values."""
    return bool(plan.limits and record.figures and "tests" not in record.figures)


def with_tests(plan: Plan, folder: RunFolder, record: SiteRecord) -> SiteRecord:
    """The record, with any test values that it lacks read from its result. They have no uncertainty."""
    if lacks_tests(plan, record):
        path = folder.result(record.site.stem, plan.device.ports)
        with suppress(InputError):  # the report and `resume` deal with a result that is gone
            network, flagged = read_network(path), read_uncertainty(path).flagged
            if network.nports == plan.device.ports and len(network) == len(flagged):
                tests = [each.recorded(network.f, flagged) for each in margins(limit_tests(plan), network)]
                return replace(record, figures=record.figures | {"tests": [each.as_json() for each in tests]})
    return record


def sites_with_tests(plan: Plan, folder: RunFolder, journal: Journal) -> Iterator[SiteRecord]:
    """Every site of a run, as `with_tests` gives it."""
    return (with_tests(plan, folder, record) for record in journal.sites)
