"""Sites' digests, kept on disk because reading a result again is what makes a report slow."""

import os
import zlib
from contextlib import suppress

from ...processing.common.errors import InputError
from ...processing.networks.grids import make_network
from ...processing.synthesis.result_file import uncertainty_path
from ...sequences.storage.records import SiteRecord
from ...sequences.storage.run import Run
from .digest import drawn_tests, make_digest

FOLDER = ".report-cache"
_FORMAT_VERSION = 1
_CHECKSUM_BYTES = 4


class CachedDigest:
    """One site's digest on disk. Its checksum includes its sources, so an outdated digest is rejected."""

    def __init__(self, run: Run, record: SiteRecord, allowance: int) -> None:
        self._run, self._record, self._allowance = run, record, allowance
        self._path = run.folder.path / FOLDER / str(record.id)
        result = run.result_path(record)
        files = [
            (stat.st_size, stat.st_mtime_ns) for stat in map(os.stat, (result, uncertainty_path(result)))
        ]
        self._origin = zlib.crc32(repr((_FORMAT_VERSION, allowance, record.judgement, files)).encode())

    def read(self) -> bytes | None:
        with suppress(OSError):
            stored = self._path.read_bytes()
            digest = stored[_CHECKSUM_BYTES:]
            if stored[:_CHECKSUM_BYTES] == self._checksum(digest):
                return digest
        return None

    def make(self) -> bytes:
        run, record = self._run, self._record
        stored = run.uncertainty(record)
        network = (
            make_network(stored.frequency, stored.extra["s"]) if "s" in stored.extra else run.network(record)
        )
        if network.s.shape != stored.uncertainty.shape or len(network) != len(run.frequency):
            raise InputError(f"{run.result_path(record)}: its ports or points are not those of this run")
        digest = make_digest(network, stored, drawn_tests(run.plan), self._allowance)
        with suppress(OSError):
            if not run.folder.leads_outside(self._path.parent):
                self._path.parent.mkdir(exist_ok=True)
                self._path.unlink(missing_ok=True)  # it may be a link
                self._path.write_bytes(self._checksum(digest) + digest)
        return digest

    def _checksum(self, digest: bytes) -> bytes:
        return zlib.crc32(digest, self._origin).to_bytes(_CHECKSUM_BYTES, "little")
