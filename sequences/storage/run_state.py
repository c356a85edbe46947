"""The run state: the named facts that a run must remember in order to resume.

To add a fact, declare it in `RunState` with its type, its default and a docstring. Journals that were
written before it existed then read as the default.
"""

import json
from collections.abc import Mapping, Sequence
from contextlib import AbstractContextManager, nullcontext
from typing import Final, Generic, Literal, Protocol, Self, TypedDict, TypeVar, overload

from .records import State

T = TypeVar("T")

AS_IN_BENCH_FILE: Final = "as in the bench file"
"""The value of `RunState.mounts` until the operator is first asked to change a probe."""


class Suspect(TypedDict):
    """An outlier that dirty tips may have caused. It is measured again if the tips are cleaned."""

    site: int
    """The id of the site's record."""
    ports: list[int]
    """The device ports that stood out."""
    cleanings: int
    """How often the tips had been cleaned when the site was judged."""


class Waiting(TypedDict):
    """What a run has asked of a person, who has not yet answered."""

    text: str
    """The instruction or the question."""
    since: float
    """When it was asked, in seconds since the epoch."""


class FactStore(Protocol):
    """Where the facts are kept, each as JSON text under its key."""

    def read_fact(self, key: str) -> str | None: ...

    def write_fact(self, key: str, text: str) -> None: ...

    def transaction(self) -> AbstractContextManager[None]: ...


class MemoryStore:
    """Keeps the facts of a dry run, which has no journal. It cannot roll a transaction back."""

    def __init__(self) -> None:
        self._texts: dict[str, str] = {}

    def read_fact(self, key: str) -> str | None:
        return self._texts.get(key)

    def write_fact(self, key: str, text: str) -> None:
        self._texts[key] = text

    def transaction(self) -> AbstractContextManager[None]:
        return nullcontext()


class Fact(Generic[T]):
    """An attribute of `RunState` that is read from the store and written to it at every access.

    Args:
        default: The value until one is written. Like every value, it must be plain JSON data.
        key: The stored key, where that differs from the attribute's name.
    """

    def __init__(self, default: T, *, key: str = "") -> None:
        self._default = json.dumps(default)
        self.key = key

    def __set_name__(self, owner: type, name: str) -> None:
        self.key = self.key or name

    @overload
    def __get__(self, state: None, owner: type | None = None) -> Self: ...

    @overload
    def __get__(self, state: "RunState", owner: type | None = None) -> T: ...

    def __get__(self, state: "RunState | None", owner: type | None = None) -> Self | T:
        if state is None:
            return self
        return json.loads(state._store.read_fact(self.key) or self._default)

    def __set__(self, state: "RunState", value: T) -> None:
        state._store.write_fact(self.key, json.dumps(value))


class RunState:
    """The facts of one run, as attributes: `journal.state.pauses += 1`.

    An assignment is on disk when it returns. Put assignments that belong together in one transaction, so
    that a crash keeps all of them or none. Reading gives a copy: to change a list or a mapping, assign a
    new one. A tuple is read back as a list. A name that is not declared here raises AttributeError.
    """

    __slots__ = ("_store",)

    # The run as a whole
    name = Fact[str]("")
    """The plan's name."""
    progress = Fact[State]("running", key="state")
    """Whether the run is running, interrupted, failed or complete. A crash leaves it at "running"."""
    reason = Fact[str]("")
    """Why the run was interrupted or failed."""
    started = Fact[float](0.0)
    """When the run first started, in seconds since the epoch."""
    simulated = Fact[bool](False)
    """Whether the run uses simulated instruments."""
    calibration_only = Fact[bool](False)
    """Whether the run only calibrates and measures no site."""
    lot = Fact[Mapping[str, str]]({})
    """The fields of the run's `Lot`."""
    sweeps_total = Fact[int](0)
    """How many sweeps were planned, without repeats."""
    full_every = Fact[int](0)
    """Every how many dies the plan measures one in full, or 0 if it screens none."""
    fingerprint = Fact[str]("")
    """A hash of the planned steps, which must be the same when the run resumes."""
    input_texts = Fact[Mapping[str, str]]({})
    """The text of the "plan" and the "bench" that the run last used. Early runs hold only the fingerprint."""
    input_digests = Fact[Mapping[str, Mapping[str, str]]]({})
    """For each of the two, the SHA-256 of every file that it names."""
    pauses = Fact[int](0)
    """The count of long pauses and temperature changes. Sweeps from both sides of one are not mixed."""

    # The operator
    waiting = Fact[Waiting | None](None)
    """What the run waits for, or None. A crash leaves it set, so it holds only while the run is alive."""
    confirmed = Fact[Mapping[str, str]]({})
    """The sweeps that were questioned and kept, by id, each with the kind of suspicion."""
    repeated = Fact[Sequence[str]]([])
    """The steps that were asked for once more, of an operator who cannot answer a question."""
    symmetric = Fact[bool](False)
    """Whether the operator has said that different ports of the device read alike."""

    # Calibration and drift
    calibration = Fact[int | None](None)
    """The number of the calibration in use, from 1, or None if the run has none."""
    calibration_due = Fact[str | None](None)
    """Why the calibration in use does not hold, or None while it holds."""
    check_due = Fact[bool](False)
    """Whether the verification standard must be measured before the next site."""
    failed_checks = Fact[int](0)
    """How many drift checks in a row have failed."""
    requires_switch_terms = Fact[bool](False)
    """Whether a thru without switch terms stops the run. Early runs go on, and their results are doubted."""
    uploaded = Fact[int | None](None)
    """The number of the last calibration that was stored on the analyzer."""

    # Test structures
    structures = Fact[Sequence[tuple[int, list[int]]]]([])
    """For each measurement of the test structures: the first calibration it serves, and its sweep ids."""
    port_networks_ready = Fact[bool](False, key="layers_ready")
    """Whether the test structures are measured, so that the terminations and fixtures are known."""
    structures_unchecked = Fact[bool](False)
    """Whether test structures were measured after the last drift check."""

    # Verdicts
    failed_in_a_row = Fact[int](0)
    """How many sites in a row were unusable: "fail", "contact", or "doubtful" by their own data."""
    warnings = Fact[Sequence[tuple[int | None, str]]]([])
    """The doubts and notes that results carry, each with the calibration that it concerns, or None for all.
    The number 0 stands for the analyzer's own correction."""
    odd_in_a_row = Fact[int](0)
    """How many sites in a row had any verdict other than "pass"."""
    odd_when_clean = Fact[Sequence[int]]([])
    """The ports of the last site that stood out even with clean tips."""
    suspect = Fact[Suspect | None](None)
    """The last site, if dirty tips may have made it an outlier."""
    reopened_for = Fact[Mapping[str, list[int]]]({})
    """For each site that is measured again after a cleaning, by task name: the ports that stood out."""

    # Chuck temperature
    temperature = Fact[float | None](None)
    """The temperature in °C that the current sites are to be measured at, if the plan sets one."""
    soaked = Fact[bool](False)
    """Whether the chuck has held that temperature for the soak time."""

    # What no instrument can report
    mounts = Fact[Mapping[str, str] | Literal["as in the bench file"] | None](AS_IN_BENCH_FILE)
    """Which probe is on which positioner, or None while the operator is changing probes."""
    landing = Fact[int](0)
    """The number of the latest landing of the probes, from 1."""
    cleanings = Fact[int](0)
    """How often the tips were cleaned."""
    touchdowns = Fact[Mapping[str, int]]({})
    """The touchdowns of each probe in this run."""
    cycles = Fact[Mapping[str, int]]({})
    """How often each relay was closed in this run."""
    wear_before = Fact[Mapping[str, Mapping[str, int]]]({})
    """Each probe's "touchdowns" and each relay's "cycles" outside this run. Early runs hold none."""

    def __init__(self, store: FactStore) -> None:
        self._store = store

    def transaction(self) -> AbstractContextManager[None]:
        """The assignments in this block are stored together. It is the same as `Journal.transaction`."""
        return self._store.transaction()

    def voided_channels(self, calibration: int) -> list[int]:
        """The channels whose standards were measured again in this calibration, once for each time."""
        return json.loads(self._store.read_fact(_voided_key(calibration)) or "[]")

    def set_voided_channels(self, calibration: int, channels: Sequence[int]) -> None:
        """Replace the list that `voided_channels` returns for this calibration."""
        self._store.write_fact(_voided_key(calibration), json.dumps(list(channels)))


def _voided_key(calibration: int) -> str:
    return f"voided in calibration {calibration}"
