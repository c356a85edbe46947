"""What was edited in a run folder's plan, bench and input files since the run last used them.

The journal keeps the text of both files. It is read by today's models and compared with the present files
key by key. So another spelling of a value is no edit, and neither is a key that a later release adds with a
default. An edit of any key that is not listed here is refused.
"""

import hashlib
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from pydantic import BaseModel

from ...processing.common.errors import InputError
from ...processing.common.new_checks import opening_stored_run
from ..models.plan_and_bench import Inputs
from .fingerprint import fingerprint, keys_after_format_1
from .folder import RunFolder
from .journal import Journal

# A pattern covers its key and all below it. A star stands for one name or list index.
_ALWAYS_ALLOWED = {
    "plan": (
        *("notify", "recovery", "unattended", "contact.max_failed_in_a_row", "sites.temperature_timeout"),
        *("drift.every", "drift.every_dies", "drift.limit", "calibration.check_limit", "calibration.max_age"),
        *("calibration.refresh", "hooks"),
        "deembedding.open_short.*.at",
    ),
    "bench": (
        *("name", "simulation", "*.address", "*.timeout", "*.visa", "prober.move_timeout"),
        *("supply.safe_voltage", "supply.discharge_timeout"),
        *(
            "prober.chuck.limits",
            "prober.positioners.*.limits",
            "prober.min_distance",
            "prober.cleaning_site",
        ),
        *(
            "probes.*.max_touchdowns",
            "probes.*.touchdowns_before",
            "switch.serial",
            "probes.*.serial",
            "switch.max_cycles",
            "switch.cycles_before",
        ),
        *("switch.settle", "switch.routes.*.delay", "switch.matrix.*.delay"),
        *("kit.site", "kit.limits", "kit.reflects.*.*.at", "kit.thrus.*.ends.*.*"),
        *("kit.thrus.*.loop_back.*.*", "kit.lines.*.ends.*.*"),
    ),
}
_SAFEGUARDS = {"plan": ("drift", "calibration", "contact", "hooks")}
"""Allowed edits in these sections decide what the run puts up with, so its reader is told of them."""
_BEFORE_A_CALIBRATION = {"bench": ("kit",)}
_BEFORE_A_SITE = {"bench": ("kit.reflects.*.check",)}
_APPLIED_BY_RECOMPUTING = {
    "plan": (
        *("touchstone", "screening.variation"),
        *("limits", "guard_band", "device.pairs", "bins", "contact.check", "contact.tolerance"),
        *("bias.*.min_current", "bias.*.max_current", "bias.*.bin"),
        *("synthesis.method", "synthesis.terminations", "synthesis.refine", "synthesis.noise"),
        *("synthesis.termination_uncertainty", "synthesis.contact_repeatability"),
        *("deembedding.fixtures", "deembedding.access", "deembedding.interpolate"),
        *("deembedding.two_line.access", "deembedding.two_line.*.length"),
        "deembedding.open_short.*.file",
    )
}
_MOST_NAMED = 8
_WRITTEN_TOGETHER = 2.0
"""Seconds within which a run writes its copies and its manifest, as coarse file systems record it."""

Key = tuple[str, ...]


@dataclass(frozen=True)
class Edit:
    """One changed key. `file` is "plan" or "bench". `replaced` is the input file, if its content changed."""

    file: str
    key: Key
    replaced: str = ""

    def __str__(self) -> str:
        return f"{self.file}.yaml: {'.'.join(self.key)}" + (
            f" (the file {self.replaced})" * bool(self.replaced)
        )

    def among(self, allowed: Mapping[str, Iterable[str]]) -> bool:
        """Whether one of the patterns for this edit's file covers its key."""
        return any(
            len(parts) <= len(self.key) and all(a in ("*", b) for a, b in zip(parts, self.key, strict=False))
            for parts in (pattern.split(".") for pattern in allowed.get(self.file, ()))
        )


def record_inputs(journal: Journal, inputs: Inputs) -> None:
    """Store the inputs that the run goes on with. Later edits are found by comparing with these."""
    with journal.transaction():
        journal.state.input_texts = inputs.texts
        journal.state.input_digests = _digests(inputs)
        journal.state.fingerprint = fingerprint(inputs.plan, inputs.bench)


def accept_for_resuming(folder: RunFolder, journal: Journal, inputs: Inputs) -> list[str]:
    """Record the edits that a run can go on with.

    A corrected kit makes the calibration start afresh, since the standards themselves may have been changed.

    Returns:
        A warning for each edit of the kit's definitions or of a safeguard, such as the drift limit.

    Raises:
        InputError: An edit would make later results differ from earlier ones. The message names its key.
    """
    state = journal.state
    found = _edits(folder, journal, inputs)
    edits = [edit for edit in found if not edit.among(_ALWAYS_ALLOWED)]
    if not state.input_texts and fingerprint(inputs.plan, inputs.bench) != state.fingerprint:
        raise InputError(
            f"{folder.path}: its plan, wiring or kit has been changed in what is measured; undo that"
        )
    allowed = []
    if not any(journal.sites.verdicts().keys() - {None}):
        allowed = [_BEFORE_A_SITE] if state.calibration else [_BEFORE_A_CALIBRATION]
    _refuse(folder, [edit for edit in edits if not any(map(edit.among, allowed))])
    # Without the texts, a key that is set cannot be told from one that was edited.
    safeguards = [edit for edit in found if edit.among(_SAFEGUARDS)] if state.input_texts else []
    with journal.transaction():
        if edits and not state.calibration:
            state.set_voided_channels(1, [*state.voided_channels(1), *inputs.bench.tips])
        record_inputs(journal, inputs)
    return [f"edited before resuming: {edit}" for edit in (*edits, *safeguards)]


def changes_for_recomputing(folder: RunFolder, journal: Journal, inputs: Inputs) -> list[str]:
    """The edits that recomputed results will show, each as text that names its key.

    Raises:
        InputError: An edit concerns how the sweeps were taken or calibrated, which recomputing cannot change.
    """
    edits = [edit for edit in _edits(folder, journal, inputs) if not edit.among(_ALWAYS_ALLOWED)]
    _refuse(folder, [edit for edit in edits if not edit.among(_APPLIED_BY_RECOMPUTING)])
    changes = [str(edit) for edit in edits]
    if not journal.state.input_texts and fingerprint(inputs.plan, inputs.bench) != journal.state.fingerprint:
        changes.append("the plan, wiring or kit, in keys that a run of this age cannot name")
    return changes


def unverifiable_files(folder: RunFolder, journal: Journal, inputs: Inputs) -> list[str]:
    """Warnings for a run that holds only a fingerprint, which omits most of the bench and all input files.

    The time at which a file was saved is the only sign of an edit that is left.
    """
    if journal.state.input_texts:
        return []
    named = [path for source in inputs.sources.values() for path in source.files.values()]
    started = folder.manifest_file.stat().st_mtime + _WRITTEN_TOGETHER
    return [
        f"{path} was saved after the run began, and a run of this age cannot tell what was changed in it; "
        "if that affects what is measured, such as an axis direction, the results are not comparable"
        for path in (inputs.paths["bench"], *named)
        if path.stat().st_mtime > started
    ]


def _refuse(folder: RunFolder, edits: list[Edit]) -> None:
    if edits:
        names = "; ".join(map(str, edits[:_MOST_NAMED]))
        more = f" and {len(edits) - _MOST_NAMED} more" * (len(edits) > _MOST_NAMED)
        raise InputError(
            f"{folder.path}: it has been changed in what is measured: {names}{more}. "
            "Undo that, or start a new run"
        )


def _edits(folder: RunFolder, journal: Journal, inputs: Inputs) -> list[Edit]:
    """Every edit. For a run that holds only a fingerprint, the keys that it sets beyond that."""
    if texts := journal.state.input_texts:
        with opening_stored_run() as old_doubts:
            before = folder.inputs(texts)
        with opening_stored_run() as doubts:
            folder.inputs()
        # Only what the run began with is spared by checks that came later. An edit must pass them.
        if len(doubts) > len(old_doubts):
            raise InputError(f"{folder.path}: {next(each for each in doubts if each not in old_doubts)}")
        old, new = _by_path(before, journal.state.input_digests), _by_path(inputs, _digests(inputs))
        return [
            Edit(file, key, replaced)
            for file in ("plan", "bench")
            for key, replaced in _differences(getattr(before, file), getattr(inputs, file), old, new)
        ]
    return [Edit(file, key) for file, key in keys_after_format_1(inputs.plan, inputs.bench)]


def _digests(inputs: Inputs) -> dict[str, dict[str, str]]:
    return {
        name: {written: _sha256(path) for written, path in source.files.items()}
        for name, source in inputs.sources.items()
    }


def _sha256(path: Path) -> str:
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()


def _by_path(inputs: Inputs, digests: Mapping[str, Mapping[str, str]]) -> dict[Path, str | None]:
    return {
        path: digests.get(name, {}).get(written)
        for name, source in inputs.sources.items()
        for written, path in source.files.items()
    }


def _differences(
    old: Any, new: Any, old_files: Mapping[Path, object], new_files: Mapping[Path, object], key: Key = ()
) -> Iterator[tuple[Key, str]]:
    """Each key whose value differs, with the name of the file if that is where the difference lies."""
    if isinstance(old, Path) and isinstance(new, Path):
        if old_files.get(old, old) != new_files.get(new, new):
            yield key, new.name
    elif parts := _parts(old, new):
        for name, first, second in parts:
            yield from _differences(first, second, old_files, new_files, (*key, str(name)))
    elif old != new:
        yield key, ""


def _parts(old: Any, new: Any) -> list[tuple[object, Any, Any]]:
    """The name and both values of each part. It is empty if the two cannot be compared part by part."""
    if isinstance(old, BaseModel) and type(old) is type(new):
        fields = type(old).model_fields
        return [(each.alias or name, getattr(old, name), getattr(new, name)) for name, each in fields.items()]
    if (old is None or new is None) and isinstance(section := old or new, BaseModel):
        # A section that is added or removed counts as an edit of the keys that it sets.
        fields = type(section).model_fields
        values = {name: getattr(section, name) for name in fields}
        return [(name, None, value) for name, value in values.items() if value != fields[name].default]
    if isinstance(old, dict) and isinstance(new, dict):
        return [(name, old.get(name), new.get(name)) for name in old | new]
    if isinstance(old, list | tuple) and isinstance(new, list | tuple) and len(old) == len(new):
        return [(index, *pair) for index, pair in enumerate(zip(old, new, strict=True))]
    return []
