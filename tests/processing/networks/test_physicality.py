import numpy as np
import pytest

from manyport.processing import make_network, passivity, reciprocity


def test_a_network_gives_the_figures_of_its_matrices():
    amplifier = make_network([1e9, 2e9], [[[0, 0.1], [3j, 0]], [[0, 0.5], [2, 0]]])
    for given in (amplifier, amplifier.s):
        assert passivity(given) == pytest.approx([3, 2])
        assert reciprocity(given) == pytest.approx([np.hypot(3, 0.1), 1.5])


def test_complex_references_do_not_make_a_lossless_line_active():
    line = make_network([1e9], [[[0, -1j], [-1j, 0]]])
    line.renormalize([30 + 40j, 70 - 20j], s_def="pseudo")
    assert passivity(line.s) > 1.1
    assert passivity(line) == pytest.approx([1])
    assert reciprocity(line) == pytest.approx([0], abs=1e-7)
