"""A run folder: the paths of its files, its creation, and its lock."""

import json
import os
import shutil
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path, PurePosixPath
from typing import Any

from filelock import FileLock, Timeout

from ...processing.common.errors import InputError
from ...processing.common.files import PARTIAL_SUFFIX, FileName, atomic_file, rename
from ..models.plan_and_bench import Inputs
from .database import Database
from .journal import Journal
from .lot import Lot
from .tables import TESTS

FORMAT_VERSION = 1
_STARTING = ".starting"
_RESERVE_BYTES = 1024**2
_ONLY_READ = ("plan.yaml", "bench.yaml", "inputs")


class RunFolder:
    def __init__(self, path: FileName) -> None:
        self.path = Path(path)
        self.journal = self.path / "journal.sqlite"
        self.results = self.path / "results"
        self.deembedding = self.path / "deembedding"
        self.loss = self.results / "loss.csv"
        self.progress_note = self.path / ".progress"
        self.summary = self.path / "summary.csv"
        self.tests = self.path / TESTS
        self.latest_calibration = self.path / "calibration.npz"
        self.report = self.path / "report.html"
        self.traffic = self.path / "traffic.log"
        self.dry_run_log = self.path / "dry-run.log"
        self.simulator_state = self.path / "simulator.json"
        self.manifest_file = self.path / "run.json"
        self._reserve = self.path / ".reserve"
        self._lock = self.path / "run.lock"

    def calibration(self, number: int) -> Path:
        return self.path / "calibrations" / f"{number}.npz"

    def result(self, stem: str, ports: int) -> Path:
        return self.results / f"{stem}.s{ports}p"

    def leads_outside(self, path: Path) -> bool:
        """Whether a symbolic link or a junction takes this path out of the folder."""
        return not Path(os.path.realpath(path)).is_relative_to(os.path.realpath(self.path))

    def require_inside(self, *paths: Path) -> None:
        """Refuse to write through a link that leads out of the folder, as a received one may hold."""
        for path in paths:
            if self.leads_outside(path):
                raise InputError(
                    f"{path}: this is a link out of the run folder, and nothing is written outside it; "
                    "remove the link, or replace it by a copy"
                )

    def require_unused(self) -> None:
        """Refuse a folder that is not empty, unless it holds only a start that failed before measuring."""
        if self.journal.exists():
            raise InputError(
                f"{self.path}: this holds a run, which is never overwritten; "
                "choose another folder, or continue it with `manyport resume`"
            )
        if self.path.exists() and not self.path.is_dir():
            raise InputError(f"{self.path}: this is a file; a run needs a new or empty folder")
        present = set(self.path.iterdir()) - {self.dry_run_log, self._lock} if self.path.exists() else set()
        if present and self.path / _STARTING not in present:
            raise InputError(f"{self.path}: the folder is not empty; a run needs a new or empty one")

    def fill(self, inputs: Inputs, **options: Any) -> None:
        """Copy in the plan, the bench and every file that they name. Call it holding the lock."""
        self.require_unused()
        (self.path / _STARTING).touch()
        self.simulator_state.unlink(missing_ok=True)
        files: dict[str, dict[str, str]] = {}
        for name, source in inputs.sources.items():
            _copy(inputs.paths[name], self.path / f"{name}.yaml")
            files[name] = {
                written: f"inputs/{name}-{number}/{path.name}"
                for number, (written, path) in enumerate(source.files.items(), 1)
            }
            for written, copy in files[name].items():
                _copy(source.files[written], self.path / copy)
        with atomic_file(self.manifest_file, overwrite=True) as file:
            file.write(json.dumps({"format": FORMAT_VERSION, "files": files, **options}, indent=2).encode())

    def manifest(self) -> dict[str, Any]:
        if not self.manifest_file.is_file():
            raise InputError(f"{self.path}: this is not a run folder; it has no {self.manifest_file.name}")
        try:
            manifest = json.loads(self.manifest_file.read_bytes())
            newer = manifest["format"] > FORMAT_VERSION
            if not newer:
                _check_manifest(manifest)
        except (ValueError, KeyError, TypeError, AttributeError):
            raise InputError(f"{self.manifest_file}: the file is damaged") from None
        if newer:
            raise InputError(
                f"{self.path}: run format {manifest['format']} is from a newer manyport; upgrade to open it"
            )
        if not (self.path / _STARTING).exists() and not self.journal.exists():
            raise InputError(f"{self.journal}: the journal is missing; a run folder is copied whole")
        return manifest

    def inputs(self, texts: Mapping[str, str] | None = None) -> Inputs:
        """The folder's plan and bench. `texts` are read in place of the two files, as in `Inputs.load`."""
        manifest = self.manifest()
        files = {
            name: {
                written: self.path.joinpath(*PurePosixPath(copy).parts) for written, copy in copies.items()
            }
            for name, copies in manifest["files"].items()
        }
        return Inputs.load(
            self.path / "plan.yaml",
            self.path / "bench.yaml",
            files,
            calibrating=manifest["calibration_only"],
            texts=texts,
        )

    @contextmanager
    def new_journal(self) -> Iterator[Journal]:
        """Yield a draft journal to fill. It gets its real name only if the block succeeds."""
        draft = self.path / f".journal{PARTIAL_SUFFIX}"
        for left_over in self.path.glob(f"{draft.name}*"):
            left_over.unlink()
        Database.create(draft)
        journal = Journal(draft, write=True)
        try:
            with journal.transaction():
                yield journal
        finally:
            journal.close()
        rename(draft, self.journal)
        (self.path / _STARTING).unlink(missing_ok=True)

    def tidy(self) -> None:
        """Remove what a killed run was in the middle of writing."""
        for folder in (self.path, self.results, self.deembedding, self.calibration(1).parent):
            for partial in folder.glob(f".*{PARTIAL_SUFFIX}"):
                partial.unlink(missing_ok=True)

    def keep_reserve(self) -> None:
        """Write a spare file, which is deleted on a full disk to make room for the closing status."""
        self.free_reserve()
        self._reserve.write_bytes(os.urandom(_RESERVE_BYTES))

    def free_reserve(self) -> None:
        self._reserve.unlink(missing_ok=True)

    @contextmanager
    def locked(self) -> Iterator[None]:
        """Hold the folder in order to write to it."""
        try:
            self.path.mkdir(parents=True, exist_ok=True)
            # Deeper links need no check: a file in a subfolder is replaced, and never opened for writing.
            self.require_inside(*(path for path in self.path.iterdir() if path.name not in _ONLY_READ))
            # `status` holds the lock for an instant, hence the short wait.
            lock = FileLock(self._lock, timeout=1).acquire()
        except Timeout:
            raise InputError(f"{self.path}: another run is using this folder") from None
        except OSError as error:
            raise InputError(f"{self.path}: the folder cannot be written: {error.strerror}") from None
        with lock:
            yield

    def is_live(self) -> bool:
        """Whether a process holds the lock. The operating system frees it when that process dies."""
        if not self._lock.is_file() or self._lock.is_symlink():
            return False
        try:
            with FileLock(self._lock, timeout=0.05, poll_interval=0.01):
                return False
        except Timeout:
            return True
        except OSError:
            return False


def _check_manifest(manifest: dict[str, Any]) -> None:
    if not {"name", "simulate", "calibration_only", "sweeps"} <= manifest.keys():
        raise ValueError("a key is missing")
    Lot(**manifest.get("lot", {}))
    for copy in (copy for copies in manifest["files"].values() for copy in copies.values()):
        parts = PurePosixPath(copy.replace("\\", "/")).parts
        if parts[:1] != ("inputs",) or ".." in parts:
            raise ValueError("an input lies outside the folder")


def _copy(source: Path, target: Path) -> None:
    if not (target.exists() and target.samefile(source)):
        with source.open("rb") as original, atomic_file(target, overwrite=True) as copy:
            shutil.copyfileobj(original, copy)
