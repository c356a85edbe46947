from itertools import combinations

import pytest

from manyport.processing.common.errors import InputError
from manyport.processing.subarrays.finite_fields import field_tables
from manyport.processing.subarrays.plans import plan_subarrays


@pytest.mark.parametrize("m", range(2, 9))
def test_every_plan_is_complete_and_no_covering_is_longer_than_the_groups(m):
    for n in range(m + 1, 129):
        groups, covering = plan_subarrays(n, m), plan_subarrays(n, m, strategy="covering")
        assert len(covering) <= len(groups)
        for plan in (groups, covering):
            assert {pair for ports in plan for pair in combinations(ports, 2)} == set(
                combinations(range(1, n + 1), 2)
            )
            assert all(2 <= len(ports) <= m for ports in plan)


@pytest.mark.parametrize(("n", "groups", "covering"), [(16, 28, 20), (32, 120, 88), (64, 496, 336)])
def test_lengths_for_a_four_port_analyzer(n, groups, covering):
    assert len(plan_subarrays(n, 4)) == groups == n * (2 * n - 4) // 16
    assert len(plan_subarrays(n, 4, strategy="covering")) == covering


def test_groups_keep_the_ports_of_a_dual_probe_together():
    assert plan_subarrays(5, 4) == [(1, 2, 3, 4), (1, 2, 5), (3, 4, 5)]


def test_a_port_keeps_its_position_in_the_transversal_blocks():
    plan = plan_subarrays(16, 4, strategy="covering")
    assert sum([(port - 1) // 4 for port in ports] == [0, 1, 2, 3] for ports in plan) == 16


@pytest.mark.parametrize("strategy", ["groups", "covering"])
def test_a_device_that_fits_takes_one_sweep(strategy):
    assert plan_subarrays(3, 4, strategy=strategy) == [(1, 2, 3)]


@pytest.mark.parametrize("q", [2, 4, 7, 8, 9, 25, 27, 32])
def test_fields_distribute(q):
    add, times = field_tables(q)
    elements = range(q)
    assert all(
        times[a][add[b][c]] == add[times[a][b]][times[a][c]]
        for a in elements
        for b in elements
        for c in elements
    )
    assert all(sorted(row) == list(elements) for row in times[1:])


@pytest.mark.parametrize(
    ("n", "m", "strategy"),
    [(4, 1, "groups"), (0, 2, "groups"), (10**9, 2, "groups"), (4.5, 2, "groups"), (4, 2, "best")],
)
def test_bad_sizes_are_refused(n, m, strategy):
    with pytest.raises(InputError):
        plan_subarrays(n, m, strategy=strategy)
