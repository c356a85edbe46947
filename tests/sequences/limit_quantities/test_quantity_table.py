"""A new limit quantity needs only its class and its entry in the table."""

import numpy as np
import pytest

from manyport import api
from manyport.processing.common.errors import InputError
from manyport.processing.networks.grids import make_network
from manyport.sequences.limit_quantities import QUANTITIES, LimitQuantity
from manyport.sequences.models.loading import load_plan
from manyport.sequences.planning.limit_tests import limit_tests
from manyport.sequences.results.limit_lines import least_margin_db, margins
from support.limit_tests import planned


class Voltage(LimitQuantity):
    name = "voltage_ratio"
    unit = "%"

    def parse(self, written):
        return float(str(written).removesuffix("%"))

    def values(self, frequency, trace):
        return 100 * np.abs(trace)


@pytest.fixture
def toy(monkeypatch):
    monkeypatch.setitem(QUANTITIES, Voltage.name, Voltage())


@pytest.fixture
def network():
    s = np.zeros((3, 2, 2), complex)
    s[:, 1, 0], s[:, 0, 1] = [0.9, 0.5j, -0.1], 0.7
    return make_network(np.array([1e9, 2e9, 3e9]), s)


def limits(folder, text):
    head = "sweep: {start: 1 GHz, stop: 3 GHz, points: 3}\ndevice: {ports: 2}\n"
    (folder / "plan.yaml").write_text(f"{head}limits: [{text}]")
    return limit_tests(load_plan(folder / "plan.yaml"))


def test_a_new_quantity_is_read_judged_and_worded_in_its_own_unit(toy, tmp_path, network):
    text = "{parameter: S21, min: 60 %, quantity: voltage_ratio, stop: 2 GHz}, {parameter: S12, max: 0 dB}"
    found = margins(limits(tmp_path, text), network)
    assert (found[0].distance, found[0].value, found[0].frequency) == pytest.approx((-10, 50, 2e9))
    assert str(found[0]) == "the voltage ratio of S21 is 50.00 % at 2 GHz, 10.00 % outside its limit"
    assert least_margin_db(found) == pytest.approx(3.098, abs=1e-3)
    assert "voltage_ratio" in api.schema("plan")["$defs"]["Limit"]["properties"]["quantity"]["enum"]


def test_the_default_is_the_magnitude_in_db(network):
    (margin,) = margins(planned({"parameter": "S21", "min": -3, "max": 0}), network)
    assert str(margin) == "S21 is -20.00 dB at 3 GHz, 17.00 dB outside its limit"


def test_a_narrow_failure_gets_the_digits_that_show_it(network):
    (margin,) = margins(planned({"parameter": "S21", "min": -19.9997, "max": 0}), network)
    assert str(margin) == "S21 is -20.0000 dB at 3 GHz, 0.0003 dB outside its limit"


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("{parameter: S21, min: 60 %, quantity: volts}", "quantity: expected 'magnitude'.*, not 'volts'"),
        ("{parameter: S21, min: 60 %}", "min: '60 %' is not a level"),
    ],
)
def test_an_unknown_quantity_or_the_unit_of_another_is_refused(toy, tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        limits(tmp_path, text)
