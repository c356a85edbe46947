import numpy as np
import pytest

from manyport.processing.common.errors import InputError
from manyport.processing.comparison.fsv import class_counts, describe, fsv, grade, spread


def curve(offset, phase, points=256):
    x = np.arange(points) / points
    return offset + np.sin(2 * np.pi * 7.3 * x + phase) + 0.3 * np.sin(2 * np.pi * 31.7 * x + phase)


@pytest.mark.parametrize(
    ("edition", "figures", "counts", "grade_and_spread"),
    [
        (2008, (0.3168, 0.0955, 0.3370), (0, 0, 239, 17, 0, 0), (3, 1)),
        (2022, (0.1775, 0.0955, 0.2111), (7, 66, 183, 0, 0, 0), (3, 2)),
    ],
)
def test_check_values(edition, figures, counts, grade_and_spread):
    result = fsv(curve(0.2, 0), curve(0.3, 0.2), edition=edition)
    assert (result.adm, result.fdm, result.gdm) == pytest.approx(figures, abs=5e-5)
    assert result.overall.counts == counts
    assert (result.grade, result.spread) == grade_and_spread
    assert result.description == "good"


@pytest.mark.parametrize("edition", [2008, 2022])
@pytest.mark.parametrize("points", [201, 256])
def test_what_algebra_gives(edition, points):
    a, b, ones = curve(0.2, 0, points), curve(0.3, 0.2, points), np.ones(points)
    assert fsv(a, a, edition=edition).gdm == 0
    assert fsv(0 * a, 0 * a, edition=edition).gdm == 0
    assert fsv(a, b, edition=edition).gdm == pytest.approx(fsv(b, a, edition=edition).gdm)
    assert fsv(a, b, edition=edition).gdm == pytest.approx(fsv(1e-15 * a, 1e-15 * b, edition=edition).gdm)
    assert fsv(a, 2 * a, edition=edition).fdm == pytest.approx(2 / 3 * (1 / 2 + 1 / 6 + 1 / 7.2))
    constants = fsv(ones, 2 * ones, edition=edition)
    assert (constants.adm, constants.fdm) == pytest.approx((np.exp(1 / 3) / 3, 0))


def test_a_flat_spectrum_breaks_at_bin_20():
    """With Y = 1 at every bin, the low band is the transform of the window itself."""
    impulse = np.eye(64)[0]
    window = np.where(np.arange(33) >= 5, np.clip((20 + 3 - np.arange(33)) / 6, 0, 1), 0)
    low, dc = np.abs(np.fft.irfft(window)), np.abs(np.fft.irfft(np.arange(33) < 5))
    offset = dc / (3 * dc.mean())
    expected = low / (3 * low.mean()) + offset * np.exp(offset)
    assert fsv(impulse, 2 * impulse).amplitude.points == pytest.approx(expected)


def test_classes_grade_and_spread():
    assert class_counts(np.array([0.0999, 0.1, 0.2, 0.4, 0.8, 1.6, 9])).tolist() == [1, 1, 1, 1, 1, 2]
    assert [describe(value) for value in (0, 0.1, 1.6)] == ["excellent", "very good", "very poor"]
    counts = [[7, 18, 67, 8, 0, 0], [0, 0, 0, 0, 0, 9], [50, 0, 0, 0, 0, 50], [86, 14, 0, 0, 0, 0]]
    assert grade(counts).tolist() == [3, 6, 6, 1]
    assert spread(counts).tolist() == [3, 1, 6, 1]


@pytest.mark.parametrize(
    ("a", "options", "message"),
    [
        (np.ones(31), {}, "at least 32"),
        (np.ones(65), {}, "65 and 64"),
        (np.ones(64) * 1j, {}, "real numbers"),
        (np.r_[np.ones(63), np.nan], {}, "not finite at point 64"),
        (np.ones(64), {"edition": 2006}, "2008 and 2022"),
    ],
)
def test_bad_curves_are_refused(a, options, message):
    with pytest.raises(InputError, match=message):
        fsv(a, np.ones(64), **options)
