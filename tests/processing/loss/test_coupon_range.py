import numpy as np
import pytest

from manyport import api
from manyport.processing.common.errors import InputError
from manyport.processing.loss.analysis import analyze_coupons
from manyport.processing.loss.csv_file import read_known_loss
from manyport.processing.networks.grids import make_network

F = np.linspace(1e9, 20e9, 100)


def line(inches, db=0.5):
    through = 10 ** (-(0.3 + db * inches) / 20) * np.exp(-2j * np.pi * F * 160e-12 * inches)
    return through[:, None, None] * (1 - np.eye(2))


def doubts(short, long, **options):
    coupons = {0.0508: make_network(F, short), 0.1524: make_network(F, long)}
    return " ".join(analyze_coupons(coupons, **options).warnings)


def test_coupons_outside_the_model_are_doubts():
    assert not doubts(line(2), line(6))
    noise = np.random.default_rng(0).normal(size=(100, 2, 2, 2)) @ [1e-4, 1e-4j]
    assert "in the noise" in doubts(line(2, F / 1.2e9) + noise[::-1], line(6, F / 1.2e9) + noise)
    assert "fixtures come out with a gain" in doubts(line(2), line(12))
    notch = np.where(F > 17e9, 0.5, 1)[:, None, None]
    assert "line comes out with gain" in doubts(line(2) * notch, line(6))


def test_skew_is_a_doubt():
    def pair(inches, skew):
        s = np.zeros((100, 4, 4), dtype=complex)
        s[:, :2, :2], s[:, 2:, 2:] = (
            line(inches),
            line(inches) * np.exp(-2j * np.pi * F * skew)[:, None, None],
        )
        return s

    assert not doubts(pair(2, 0), pair(6, 1e-12), pairs=((1, 3), (2, 4)))
    assert "as common mode" in doubts(pair(2, 0), pair(6, 10e-12), pairs=((1, 3), (2, 4)))


def test_a_thru_is_the_short_coupon(cases, tmp_path):
    files = [f"{cases}/zero-length-thru/line{mm}.s2p={mm}mm" for mm in (0, 50)]
    result = api.coupon_loss(files, csv=tmp_path / "a.csv", plot=tmp_path / "a.html")
    assert result.analysis.loss_db_per_inch == pytest.approx(0.5, abs=1e-6)
    assert "2 single-ended coupon" in result.summary()
    api.extend_loss_table(table := tmp_path / "t.json", "a", {}, files=files, curve=True)
    assert api.coupon_loss(files, table=table).analysis.table[0.05] == pytest.approx(0.5, abs=1e-6)
    with pytest.raises(InputError, match="thru alone"):
        api.coupon_loss(files[:1])


@pytest.mark.filterwarnings("ignore:.*balanced export")
@pytest.mark.parametrize("pairs", [None, "1,2:3,4", "1,3:2,4"])
def test_a_balanced_export_brings_its_own_pairs(cases, pairs):
    analysis = api.coupon_loss([cases / "mixed-mode-v1" / "bal_*.s4p"], pairs=pairs).analysis
    assert analysis.differential
    assert analysis.loss_db_per_inch == pytest.approx(0.5, abs=1e-6)


def test_a_row_of_known_loss_with_a_hash_does_not_vanish(tmp_path):
    (path := tmp_path / "a.csv").write_text("frequency_hz,loss_db_per_inch\n# lot 7\n1e9,0.5\n#N/A,0.6\n")
    with pytest.raises(InputError, match="line 4"):
        read_known_loss(path)
