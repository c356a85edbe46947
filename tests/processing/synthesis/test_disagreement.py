import numpy as np
import pytest

from manyport.processing.common.errors import InputError
from manyport.processing.synthesis import find_disagreement
from support.synthesis_benches import badly_landed, cases, random_bench

pytestmark = pytest.mark.filterwarnings("error")

BENCHES = {
    "butler": cases.butler_bench(101),
    "contactor": cases.contactor_bench(31),
    "open covering": random_bench(16, 4, 1, strategy="covering", points=11),
    "matched, odd": random_bench(7, 4, 0, points=11),
}


def find(bench, measurements):
    return find_disagreement(measurements, bench.terminations, fixtures=bench.fixtures, tolerance=0.01)


@pytest.mark.parametrize("bench", BENCHES.values(), ids=BENCHES)
def test_good_landings_agree(bench):
    assert find(bench, bench.measure(2e-3, scatter=0.005e-12)) == []


@pytest.mark.parametrize("fault", ["open", "resistive", "capacitive"])
@pytest.mark.parametrize("bench", BENCHES.values(), ids=BENCHES)
def test_a_bad_landing_is_pinned_to_its_sub_array(bench, fault):
    good = bench.measure(1e-3)
    for index, ports in enumerate(bench.plan):
        assert find(bench, badly_landed(bench, good, ports, index % len(ports) + 1, fault)) == [ports]


def test_two_bad_landings_come_worst_first():
    bench = BENCHES["butler"]
    measurements = badly_landed(bench, bench.measure(1e-3), (1, 2, 5, 6), 1, "resistive")
    measurements = badly_landed(bench, measurements, (3, 4, 5, 6), 3, "open")
    assert find(bench, measurements) == [(3, 4, 5, 6), (1, 2, 5, 6)]


def test_both_holders_are_named_where_the_data_cannot_tell():
    bench = random_bench(3, 2, 0)
    measurements = bench.measure(1e-4)
    measurements[1, 2].s[:, 0, 0] += 0.015
    assert sorted(find(bench, measurements)) == [(1, 2), (1, 3)]


@pytest.mark.parametrize(("offset", "found"), [(0.009, []), (0.011, [(1, 2, 3, 4)])])
def test_the_tolerance_holds_for_one_entry_among_many(offset, found):
    bench = random_bench(16, 4, 0, points=3)
    measurements = bench.measure()
    measurements[1, 2, 3, 4].s[:, 0, 0] += offset
    assert find(bench, measurements) == found


def test_one_singular_or_wild_point_is_no_bad_landing():
    bench = random_bench(4, 2, 1, points=41)
    measurements = bench.measure(1e-3)
    measurements[1, 2].s[0] = np.eye(2)
    measurements[1, 3].s[9] += 0.5
    assert find(bench, measurements) == []


def test_one_sub_array_has_nothing_to_disagree_with():
    assert find_disagreement(random_bench(3, 4).measure(0.1), tolerance=0.01) == []


@pytest.mark.parametrize("tolerance", [0, -1, np.nan])
def test_the_tolerance_must_be_positive(tolerance):
    with pytest.raises(InputError, match="tolerance"):
        find_disagreement(random_bench(3, 2).measure(), tolerance=tolerance)
