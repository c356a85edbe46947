"""Where a corrected sweep came from, which decides the errors that it shares with other sweeps."""

import json
from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from skrf import Network

from ...instruments.roles import CHUCK
from ...processing.budget.bench_errors import Connection
from ...processing.calibration import Calibration
from ..planning.steps import Sweep, node
from ..storage.records import StoredSweep

_KEY = "origin"


@dataclass(frozen=True, eq=False)
class Origin:
    """The fields of a `StoredSweep` that are not its data, and the calibration that corrected it."""

    id: int
    task: str
    attempt: int
    sweep: Sweep
    time: float
    landing: int
    spot: str
    """Where the chuck was, as JSON."""
    calibration: Calibration | None

    def __deepcopy__(self, memo: Any) -> "Origin":
        return self


def with_origin(network: Network, stored: StoredSweep, calibration: Calibration | None) -> Network:
    """Mark a corrected sweep with where it came from."""
    fields = (stored.id, stored.task, stored.attempt, stored.sweep, stored.time, stored.landing)
    network.params = {_KEY: Origin(*fields, json.dumps(stored.positions.get(CHUCK)), calibration)}
    return network


def origin_of(network: Network) -> Origin:
    """What `with_origin` marked it with."""
    assert network.params
    return network.params[_KEY]


def connections(sweeps: Sequence[Network]) -> list[Connection]:
    """`connections_of` the origins of these corrected sweeps."""
    return connections_of([origin_of(sweep) for sweep in sweeps])


def connections_of(origins: Sequence[Origin]) -> list[Connection]:
    """The path, touchdown and closing behind each port of each sweep, one after another.

    A route stays closed while the next sweep uses it. A tip stays down throughout a landing, and while only
    other probes move to the next; a repeated landing lifts them all.
    """
    found: dict[int, list[Connection]] = {}
    before: Origin | None = None
    for origin in sorted(origins, key=lambda each: each.id):
        follows = before is not None and (before.id + 1, before.task) == (origin.id, origin.task)
        earlier = found[before.id] if before and follows else []
        closed = {each.node: each.closing for each in earlier}
        down = {}
        if before and earlier and origin.attempt == before.attempt == 1 and before.spot == origin.spot:
            pairs = zip(earlier, before.sweep.ports, strict=True)
            down = {(each.channel, port): each.touchdown for each, port in pairs}
        found[origin.id] = [
            Connection(
                node(path),
                path.channel,
                down.get((path.channel, port), (origin.landing, path.channel)),
                closed.get(node(path), (origin.id, node(path))),
            )
            for path, port in zip(origin.sweep.paths, origin.sweep.ports, strict=True)
        ]
        before = origin
    return [each for origin in origins for each in found[origin.id]]
