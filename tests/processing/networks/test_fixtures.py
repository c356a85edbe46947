import numpy as np
from numpy.testing import assert_allclose

from manyport.processing.networks.fixtures import add_fixtures, open_termination, remove_fixtures
from support.synthesis_benches import behind_access, cases, random_bench, random_two_ports


def test_fixtures_go_on_and_come_off_as_scikit_rf_connects_them():
    bench = random_bench(3, 2)
    two_ports = random_two_ports(bench, (1, 2, 3), seed=1)
    fixtures = np.stack([two_port.s for two_port in two_ports.values()], axis=1)
    outside = behind_access(bench, two_ports).s
    assert_allclose(add_fixtures(bench.s, fixtures), outside, atol=1e-13)
    assert_allclose(remove_fixtures(outside, fixtures), bench.s, atol=1e-13)


def test_open_termination_is_the_contactor_with_its_top_open():
    two_port, gamma = cases.contactor(np.linspace(1e9, 30e9, 5))
    assert_allclose(open_termination(two_port.s), gamma, atol=1e-10)


def test_a_series_capacitor_at_dc_is_an_open_and_cannot_be_removed():
    blocking = np.eye(2, dtype=complex)[None]
    assert open_termination(blocking) == 1
    assert not np.isfinite(remove_fixtures(np.ones((1, 1, 1)), blocking[None])).any()
