"""Sharing a page's bytes among a run's sites, and gathering the digests that fit."""

import base64
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import IO

from ...processing.common.errors import InputError
from ...sequences.planning.limit_tests import limit_tests
from ...sequences.storage.records import SiteRecord
from ...sequences.storage.run import Run
from .cache import CachedDigest
from .digest import drawn_tests, is_reduced, is_simulated, least_bytes
from .sites import Survey, has_curves
from .values import clipped

PAGE_BYTES = 24_500_000
_DIGEST_BYTES = 13_000_000
_MOST_WITH_PLOTS = 2000
_MOST_FAVOURED = 40
_FAVOUR = 8
_GOLDEN = (5**0.5 - 1) / 2
_ELEMENT = b'<script type="text/plain" id="digest-%d">%s</script>\n'


@dataclass(frozen=True)
class Shares:
    """`order` has every site's id, the most important first. `allowances` are for those that get plots."""

    order: list[int]
    allowances: dict[int, int]


def share_out(run: Run, survey: Survey) -> Shares:
    """Divide the page's bytes among the sites.

    The allowances depend only on the plan, so that cached digests stay valid while the run goes on.
    """
    sites = max(len(survey.ids), 1)
    least = least_bytes(run.plan.device.ports, len(run.frequency), len(drawn_tests(run.plan)))
    shares = max(min(_DIGEST_BYTES // least, _MOST_WITH_PLOTS + _MOST_FAVOURED * (_FAVOUR - 1)), 1)
    favoured = min(_MOST_FAVOURED, sites // 10, shares // (3 * _FAVOUR))
    extra = favoured * (_FAVOUR - 1)
    plotted = min(sites, shares - extra)
    usual, foremost = _DIGEST_BYTES // (plotted + extra), survey.foremost()
    spread = [each for each in survey.groups["sound"] if each * plotted % sites < plotted]
    if bare := set(survey.groups["no curves"]):  # an even spread would miss the few sites that have any
        spread = [each for each in survey.groups["sound"] if each not in bare]
    # Spread these evenly over the run, so that dropping some for sites with concerns empties no region.
    wanted = list(dict.fromkeys([*foremost, *sorted(spread, key=lambda each: each * _GOLDEN % 1)]))
    allowances = dict.fromkeys(wanted[:plotted], usual) | dict.fromkeys(foremost[:favoured], usual * _FAVOUR)
    return Shares(list(dict.fromkeys([*wanted, *survey.groups["sound"], *survey.ids])), allowances)


@dataclass
class Gathered:
    plotted: int = 0
    reduced: int = 0
    simulated: bool = False
    pending: list[int] = field(default_factory=list)
    """Sites whose results there was no time to read."""
    unreadable: dict[int, str] = field(default_factory=dict)


def gather(
    run: Run,
    records: Sequence[SiteRecord],
    shares: Shares,
    spool: IO[bytes],
    room: int,
    has_time: Callable[[], bool],
) -> Gathered:
    """Write the sites' digests to `spool` as HTML elements, up to `room` bytes."""
    gathered, tests = Gathered(), limit_tests(run.plan)
    for record in records:
        if not has_curves(record) or record.id not in shares.allowances:
            continue
        try:
            cached = CachedDigest(run, record, tests, shares.allowances[record.id])
            digest = cached.read() or (cached.make() if has_time() else None)
        except (InputError, OSError) as error:
            cause = f"{error.filename}: {error.strerror}" if isinstance(error, OSError) else str(error)
            gathered.unreadable[record.id] = clipped(cause.replace(str(run.folder.results), "results"), 200)
            room -= 6 * len(gathered.unreadable[record.id])
            continue
        if digest is None:
            gathered.pending.append(record.id)
            continue
        element = _ELEMENT % (record.id, base64.b64encode(digest))
        if (room := room - len(element)) < 0:
            break
        spool.write(element)
        gathered.plotted += 1
        gathered.reduced += is_reduced(digest, run.plan.device.ports, screened=record.screened)
        gathered.simulated |= is_simulated(digest)
    return gathered
