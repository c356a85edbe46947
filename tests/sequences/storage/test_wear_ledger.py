"""Touchdowns and relay cycles carry over between runs on a real bench, and only there."""

import pytest

from benchmarks.example_files import changed
from manyport import api
from manyport.reports.run.history import wear
from manyport.sequences.models.bench import Bench
from manyport.sequences.storage import wear_ledger
from manyport.sequences.storage.wear_ledger import CYCLES, TOUCHDOWNS, known_wear, ledger_path, open_ledger
from support.bench_runs import live
from support.card_case import small_card

REAL = {"vna": "Keysight,N5222B", "prober": "SENTIO", "switch": "Keithley,S46"}


@pytest.fixture(autouse=True)
def own_state(tmp_path, monkeypatch):
    monkeypatch.setenv("MANYPORT_STATE_DIR", str(tmp_path / "state"))


@pytest.fixture
def bench(cases):
    return api.load_bench(cases / "card" / "bench.yaml")


def with_probe(bench, **keys):
    probes = [bench.probes[0].model_copy(update=keys), *bench.probes[1:]]
    return Bench.model_construct(
        **{name: getattr(bench, name) for name in Bench.model_fields} | {"probes": probes}
    )


def land(bench, times, identities=REAL, in_run=0):
    """The first probe's total after so many more landings."""
    name = bench.probes[0].name
    with open_ledger(bench, identities, {TOUCHDOWNS: {name: in_run}}, pytest.fail) as ledger:
        for _ in range(times):
            ledger.add(TOUCHDOWNS, [name])
        return ledger.before[TOUCHDOWNS][name] + in_run + times


def test_counts_add_up_and_a_resumed_run_is_not_counted_twice(bench):
    assert [land(bench, 3), land(bench, 2), land(bench, 4, in_run=2)] == [3, 5, 9]
    assert known_wear(bench)[TOUCHDOWNS][bench.probes[0].name] == 9


def test_a_count_kept_by_hand_is_not_doubled_and_an_old_bench_file_loses_nothing(bench):
    old = with_probe(bench, touchdowns_before=100)
    assert [land(old, 3), land(with_probe(bench, touchdowns_before=103), 2), land(old, 1)] == [103, 105, 106]


def test_a_replaced_probe_starts_afresh_even_within_a_run(bench):
    first, second = (with_probe(bench, serial=serial) for serial in "AB")
    assert [land(first, 3), land(second, 2, in_run=3), land(second, 1), land(first, 1)] == [3, 2, 3, 4]


def test_simulated_instruments_neither_read_nor_add_to_the_counts(bench):
    simulated = {role: f"{identity} SIMULATED" for role, identity in REAL.items()}
    assert land(bench, 5, simulated) == 5 and not ledger_path().exists()
    assert [land(bench, 2), land(bench, 5, simulated), land(bench, 0)] == [2, 5, 2]
    assert land(bench, 1, simulated | {"prober": REAL["prober"]}) == 3


def test_a_damaged_ledger_warns_and_is_left_alone(bench):
    ledger_path().parent.mkdir()
    ledger_path().write_text("not a database, whatever its name says")
    warnings = []
    with open_ledger(with_probe(bench, touchdowns_before=7), REAL, {}, warnings.append) as ledger:
        ledger.add(TOUCHDOWNS, [bench.probes[0].name])
    assert ledger.before[TOUCHDOWNS][bench.probes[0].name] == 7 and "cannot be kept" in warnings[0]
    assert ledger_path().read_text().startswith("not a database")


@pytest.mark.slow
def test_the_second_wafer_stops_where_the_card_is_worn_out(cases, tmp_path, monkeypatch):
    monkeypatch.setattr(wear_ledger, "SIMULATED", "NO INSTRUMENT SAYS THIS")
    with live(small_card(cases, tmp_path, dies=1)) as run:
        assert run.run().state == "complete"
        with api.open_run(run.out) as first:
            used, card = first.wear(), first.bench.probes[0].name
        known = known_wear(api.load_bench(run.bench))
        assert known[TOUCHDOWNS] == used[TOUCHDOWNS]
        assert {relay: count for relay, count in known[CYCLES].items() if count} == used[CYCLES]

        limit = used[TOUCHDOWNS][card] + 1
        changed(run.bench, {"probes.0.max_touchdowns": limit})
        assert any("will reach its" in warning for warning in api.check(run.plan, run.bench).warnings)
        second = api.run(run.plan, run.bench, tmp_path / "second")
    assert second.state == "failed" and f"reached its limit of {limit} touchdowns" in second.reason
    with api.open_run(tmp_path / "second") as opened:
        assert (wear(opened)[0].in_run, wear(opened)[0].total) == (1, limit)
