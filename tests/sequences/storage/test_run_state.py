"""The typed run state, and the rows that it keeps in the journal."""

import zipfile
from contextlib import closing
from pathlib import Path

import pytest

from manyport.sequences.storage.journal import Journal
from manyport.sequences.storage.run_state import AS_IN_BENCH_FILE, Fact, MemoryStore, RunState

FORMAT_1_KEYS = {
    *("name", "state", "reason", "started", "simulated", "calibration_only", "sweeps_total", "fingerprint"),
    *("pauses", "calibration", "calibration_due", "check_due", "failed_checks", "uploaded", "structures"),
    *("layers_ready", "structures_unchecked", "failed_in_a_row", "odd_in_a_row", "odd_when_clean", "suspect"),
    *("reopened_for", "temperature", "soaked", "mounts", "landing", "cleanings", "touchdowns", "cycles"),
}
KEYS = [fact.key for fact in vars(RunState).values() if isinstance(fact, Fact)]


@pytest.fixture
def journal(tmp_path):
    Journal.create(tmp_path / "journal")
    with closing(Journal(tmp_path / "journal", write=True)) as journal:
        yield journal


def stored(journal):
    return dict(map(tuple, journal.rows("SELECT key, value FROM facts")))


def test_a_mistyped_name_is_an_error():
    state = RunState(MemoryStore())
    with pytest.raises(AttributeError, match="check_dew"):
        _ = state.check_dew  # pyright: ignore[reportAttributeAccessIssue]
    with pytest.raises(AttributeError, match="check_dew"):
        state.check_dew = True  # pyright: ignore[reportAttributeAccessIssue]


def test_every_key_of_format_1_belongs_to_one_fact():
    assert set(KEYS) >= FORMAT_1_KEYS
    assert len(set(KEYS)) == len(KEYS)


def test_a_journal_of_format_1_holds_only_declared_facts(tmp_path):
    with zipfile.ZipFile(Path(__file__).with_name("format_1.zip")) as archive:
        archive.extractall(tmp_path)
    with closing(Journal(next(tmp_path.rglob("journal.sqlite")))) as journal:
        assert {"state", "layers_ready"} <= set(stored(journal)) <= set(KEYS)


def test_facts_are_stored_as_in_format_1(journal):
    journal.state.progress = "failed"
    journal.state.port_networks_ready = True
    journal.state.pauses += 1
    journal.state.structures = [(1, [7, 8])]
    journal.state.set_voided_channels(2, [3, 3])
    assert stored(journal) == {
        "state": '"failed"',
        "layers_ready": "true",
        "pauses": "1",
        "structures": "[[1, [7, 8]]]",
        "voided in calibration 2": "[3, 3]",
    }
    assert (journal.state.voided_channels(1), journal.state.voided_channels(2)) == ([], [3, 3])


def test_a_stored_none_is_not_taken_for_the_default(journal):
    assert journal.state.mounts == AS_IN_BENCH_FILE
    journal.state.mounts = None
    assert journal.state.mounts is None


def test_a_default_is_not_shared_between_runs():
    RunState(MemoryStore()).odd_when_clean.append(3)  # pyright: ignore[reportAttributeAccessIssue]
    assert RunState(MemoryStore()).odd_when_clean == []


def test_facts_of_a_transaction_that_fails_are_dropped(journal):
    with pytest.raises(KeyboardInterrupt), journal.state.transaction():
        journal.state.landing = 5
        raise KeyboardInterrupt
    assert journal.state.landing == 0
