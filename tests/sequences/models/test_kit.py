import numpy as np
import pytest
import skrf
from skrf.media import DefinedGammaZ0, RectangularWaveguide

from manyport.processing.common.errors import InputError
from manyport.processing.common.new_checks import opening_stored_run
from manyport.sequences.calibration.kit_definitions import reflect_definition, thru_definition
from manyport.sequences.models.kit import Kit
from manyport.sequences.models.loading import load_model
from manyport.simulator.core.state import Item
from manyport.simulator.station.standards import Standards


@pytest.fixture
def kit(tmp_path):
    def load(top="", given="", thru="{}", **standards):
        keys = {"open": "{}", "short": "{}", "load": "{}"} | standards
        listed = ", ".join(f"{name}: {text}" for name, text in keys.items())
        (tmp_path / "kit.yaml").write_text(f"{top}\nreflects:\n  N: {{{given}{listed}}}\nthrus: [{thru}]\n")
        return load_model(tmp_path / "kit.yaml", Kit)

    return load


@pytest.mark.parametrize(
    ("name", "text", "message"),
    [
        ("open", "{delay: 29 ps, loss: 2.2e9}", r"open\.loss: loss is in Gohm/s, so write 2\.2,"),
        ("thru", "{delay: 29 ps, loss: 2200}", r"write 2\.2,"),
        ("open", "{c1: -310.13e-27}", r"open\.c1: .* write -310\.13,"),
        ("open", "{c3: -0.16e-45}", r"write -0\.16,"),
        ("short", "{l2: 2.17e-33}", r"write 2\.17,"),
        ("short", "{l1: 108e24}", "no standard has"),
        ("open", "{c0: 49.4 pF}", r"open\.c0: .* implausible"),
        ("open", "{c: 49.4e-15 fF}", "implausible"),
        ("short", "{l: 8.2 nH}", "implausible"),
        ("short", "{delay: 31.8 ns}", "implausible"),
        ("thru", "{delay: 31.8e-12 ps}", "implausible"),
        ("thru", "{z0: 50 kohm}", "implausible"),
        ("thru", "{cutoff: 59}", "implausible"),
        ("load", "{r: 50 kohm}", "implausible"),
    ],
)
def test_a_unit_slip_is_refused_unless_the_run_is_stored(kit, name, text, message):
    with pytest.raises(InputError, match=f"kit.yaml.*line .*{message}"):
        kit(**{name: text})
    with opening_stored_run() as doubts:
        kit(**{name: text})
    assert len(doubts) == 1


def test_the_data_sheets_names(kit):
    reflects = kit(open="{c0: 49.4 fF, c1: -310.13}", short="{l0: 2 pH}", load="{l0: 3 pH}").reflects["N"]
    assert (reflects.open.c, reflects.short.l, reflects.load.l) == (49.4e-15, 2e-12, 3e-12)
    with pytest.raises(InputError, match="c and c0 are the same key"):
        kit(open="{c0: 1 fF, c: 2 fF}")


@pytest.mark.parametrize("stated", [{"top": "impedance: 75 ohm"}, {"given": "given_for: 75, "}])
def test_a_75_ohm_kit_agrees_with_scikit_rf(kit, stated):
    axis = skrf.Frequency(1, 3, 3, "GHz")
    media = DefinedGammaZ0(axis, z0_port=50, z0=75, gamma=1j * axis.w)
    loaded = kit(open="{c: 60 fF, delay: 20 ps}", thru="{delay: 50 ps}", **stated)
    own = loaded.reflects["N"]
    open_ = media.line(20e-12, "m") ** media.shunt_capacitor(60e-15) ** media.open()
    assert loaded.impedance == 75
    assert np.allclose(reflect_definition(own.open, axis.f, given_for=own.given_for), open_.s[:, 0, 0])
    assert np.allclose(reflect_definition(own.load, axis.f, given_for=own.given_for), 0.2)
    assert np.allclose(thru_definition(loaded.thrus[0], axis.f), media.line(50e-12, "m").s)


@pytest.mark.parametrize(("impedance", "given_for"), [(75, 100), (75, 50), (50, 75)])
def test_two_impedances_are_refused(kit, impedance, given_for):
    with pytest.raises(InputError, match="contradicts"):
        kit(f"impedance: {impedance}", f"given_for: {given_for}, ")


def test_waveguide_standards_agree_with_scikit_rf(kit):
    guide = RectangularWaveguide(skrf.Frequency(75, 110, 8, "GHz"), a=2.54e-3, rho=None)
    f, offset = guide.frequency.f, f"{{delay: {1e-3 / skrf.constants.c}, cutoff: {guide.f_cutoff}}}"
    loaded = kit(short=offset, thru=offset)
    line = guide.line(1e-3, "m").s
    assert np.allclose(thru_definition(loaded.thrus[0], f), line)
    assert np.allclose(Standards(loaded, 0).s(Item("standard", "thru", copy=0), f), line)
    assert np.allclose(reflect_definition(loaded.reflects["N"].short, f), -(line[:, 1, 0] ** 2))
    with pytest.raises(InputError, match=r"cutoff at 59.* begins at 37\.5 GHz"):
        thru_definition(loaded.thrus[0], f / 2)
