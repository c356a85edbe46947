"""What the page needs of each result, kept on disk because reading a result again makes a report slow."""

import json
import os
import zlib
from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import replace
from pathlib import Path

import numpy as np
from numpy.typing import NDArray
from skrf import Network

from ...processing.common.errors import InputError
from ...processing.networks.grids import make_network
from ...processing.screening.screened_file import screened_path
from ...processing.synthesis.result_file import StoredUncertainty, uncertainty_path
from ...sequences.planning.limit_tests import LimitTest
from ...sequences.results.stored_tests import lacks_tests, with_tests
from ...sequences.storage.records import SiteRecord
from ...sequences.storage.run import Run
from .digest import is_drawn, least_bytes, make_digest
from .traces import pack_traces

FOLDER = ".report-cache"
_FORMAT_VERSION = 2
_CHECKSUM_BYTES = 4


class _Entry:
    """One file of the cache. Its checksum includes its sources, so an outdated one is rejected."""

    def __init__(self, run: Run, name: str, sources: Sequence[SiteRecord], *also: object) -> None:
        self._run, self._path = run, run.folder.path / FOLDER / name
        stats = (os.stat(path) for record in sources for path in _files(run, record))
        files = [(stat.st_size, stat.st_mtime_ns) for stat in stats]
        judgements = [record.judgement for record in sources]
        self._origin = zlib.crc32(repr((_FORMAT_VERSION, also, judgements, files)).encode())

    def read(self) -> bytes | None:
        with suppress(OSError):
            stored = self._path.read_bytes()
            content = stored[_CHECKSUM_BYTES:]
            if stored[:_CHECKSUM_BYTES] == self._checksum(content):
                return content
        return None

    def keep(self, content: bytes) -> bytes:
        with suppress(OSError):
            if not self._run.folder.leads_outside(self._path.parent):
                self._path.parent.mkdir(exist_ok=True)
                self._path.unlink(missing_ok=True)  # it may be a link
                self._path.write_bytes(self._checksum(content) + content)
        return content

    def _checksum(self, content: bytes) -> bytes:
        return zlib.crc32(content, self._origin).to_bytes(_CHECKSUM_BYTES, "little")


class CachedDigest(_Entry):
    """One site's digest, followed by the traces of its tests. `tests` are all of the plan's."""

    def __init__(self, run: Run, record: SiteRecord, tests: Sequence[LimitTest], allowance: int) -> None:
        self._record, self._tests, self._allowance = record, tests, allowance
        wanted = {limit.relative_to for limit in run.plan.limits if limit.holds_in(record.site.state)}
        states = run.journal.sites.states_of(record) if any(wanted) else ()
        self._states = [each for each in states if each.site.state in wanted and each.has_touchstone]
        super().__init__(run, str(record.id), [record, *self._states], allowance)

    def make(self) -> bytes:
        network, stored, measured = self._read(self._record)
        drawn = [test for test in self._tests if is_drawn(test)]
        others = {
            number: test
            for number, test in enumerate(self._tests)
            if not is_drawn(test)
            and test.limit.holds_in(self._record.site.state)
            and all(measured[receive - 1, source - 1] for receive, source in test.entries)
        }
        states = {str(each.site.state): self._read(each)[0] for each in self._states}
        spare = self._allowance - least_bytes(network.nports, len(network), len(drawn))
        traces = pack_traces(others, network, states, min(spare, self._allowance // 3))
        return self.keep(
            make_digest(network, stored, drawn, self._allowance - len(traces), measured) + traces
        )

    def _read(self, record: SiteRecord) -> tuple[Network, StoredUncertainty, NDArray[np.bool_]]:
        """A result, and which of its entries (N,N) were measured. The others are 0."""
        run, ports = self._run, self._run.plan.device.ports
        foreign = InputError(f"{_files(run, record)[0]}: its ports or points are not those of this run")
        measured = np.full((ports, ports), not record.screened)
        if record.screened:
            found = run.measured_entries(record)
            entries = np.array(found.entries, int).reshape(-1, 2) - 1
            if ((entries < 0) | (entries >= ports)).any():
                raise foreign
            (rows, columns), shape = entries.T, (len(found.frequency), ports, ports)
            s, uncertainty = np.zeros(shape, complex), np.zeros(shape)
            s[:, rows, columns], uncertainty[:, rows, columns] = found.s, found.uncertainty
            measured[rows, columns] = True
            stored = StoredUncertainty(found.frequency, uncertainty, found.flagged, found.simulated, {"s": s})
        else:
            stored = run.uncertainty(record)
        network = (
            make_network(stored.frequency, stored.extra["s"]) if "s" in stored.extra else run.network(record)
        )
        if not network.s.shape == stored.uncertainty.shape == (len(run.frequency), ports, ports):
            raise foreign
        return network, stored, measured


def with_cached_tests(run: Run, record: SiteRecord, has_time: Callable[[], bool]) -> SiteRecord:
    """The record with its tests. The first release stored none, so they come from its result file."""
    if lacks_tests(run.plan, record):
        with suppress(OSError, ValueError):
            entry = _Entry(run, f"{record.id}.tests", [record])
            if stored := entry.read():
                return replace(record, figures=record.figures | {"tests": json.loads(stored)})
            if has_time() and "tests" in (record := with_tests(run.plan, run.folder, record)).figures:
                entry.keep(json.dumps(record.figures["tests"]).encode())
    return record


def _files(run: Run, record: SiteRecord) -> list[Path]:
    result = run.result_path(record)
    return [screened_path(result)] if record.screened else [result, uncertainty_path(result)]
