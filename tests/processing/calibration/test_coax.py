"""Real raw data, against the kit's certificates and against scikit-rf."""

import numpy as np
import pytest
import skrf

from manyport.processing.calibration import calibrate
from manyport.processing.networks.grids import on_grid
from support.calibration_bench import Coax


@pytest.fixture(scope="module")
def coax(data):
    return Coax(data)


def solved(coax, **options):
    options = {"thru": coax.adapter, "switch_terms": coax.switch_terms} | options
    return calibrate(coax.reflects, {(1, 2): coax.thru}, **options)


def error_to_40_ghz(corrected, reference):
    shared, ours, theirs = np.intersect1d(corrected.f.round(), reference.f.round(), return_indices=True)
    assert len(shared) > 80
    return np.abs(corrected.s[ours] - reference.s[theirs])[shared <= 40e9].max()


def peer(coax, kind, **options):
    f, pair = coax.thru.f, skrf.network.two_port_reflect
    measured = [pair(one[0], two[0]) for one, two in zip(*coax.reflects.values(), strict=True)]
    ideals = [pair(on_grid(ideal, f), on_grid(ideal, f)) for _, ideal in coax.reflects[1]]
    return kind(measured=[*measured, coax.thru], ideals=[*ideals, on_grid(coax.adapter, f)], **options)


@pytest.mark.parametrize(
    "options", [{"thru": 1e-12}, {"method": "solt"}, {"method": "solt", "switch_terms": None}], ids=str
)
def test_verification_standards_and_a_second_sweep_of_the_adapter(coax, options):
    calibration = solved(coax, **options)
    for port in (1, 2):
        for name, limit in (("mismatch", 0.005), ("offsetshort", 0.02)):
            corrected = calibration.apply(coax.reflect(name, port), [port])
            assert error_to_40_ghz(corrected, coax.read(f"reference/{name}.s1p")) < limit
    adapter = calibration.apply(coax.read("raw/thru_S_param_002.s2p"), (1, 2))
    assert error_to_40_ghz(adapter, coax.adapter) < 0.02
    assert calibration.warnings == ()


def test_solr_and_its_twelve_terms_equal_scikit_rfs(coax):
    theirs = peer(
        coax, skrf.calibration.UnknownThru, switch_terms=(coax.switch_terms[2], coax.switch_terms[1])
    )
    ours, raw = solved(coax, thru=1e-12), coax.raw("thru_short_p1_S_param")
    assert np.abs(ours.apply(raw, (1, 2)).s - theirs.apply_cal(raw).s).max() < 1e-10
    twelve = skrf.calibration.convert_8term_2_12term(theirs.coefs)
    terms = ours.error_terms({3: 1, 4: 2})
    assert len(terms) == 10
    for (name, _, source), values in terms.items():
        key = f"{'forward' if source == 3 else 'reverse'} {name.replace('_', ' ')}"
        assert np.abs(values - twelve[key]).max() < 1e-10
    assert {key[1:] for key in terms if key[0] == "load_match"} == {(4, 3), (3, 4)}


def test_solt_without_switch_terms_equals_scikit_rfs(coax):
    raw = coax.read("raw/thru_S_param_002.s2p")
    ours = solved(coax, method="solt", switch_terms=None).apply(raw, (1, 2))
    assert np.abs(ours.s - peer(coax, skrf.calibration.SOLT).apply_cal(raw).s).max() < 1e-10


def test_an_analyzer_given_solts_terms_corrects_as_the_host_does(coax):
    ours, raw = solved(coax, method="solt"), coax.read("raw/thru_S_param_002.s2p")
    coefficients = {f"{way} isolation": np.zeros(len(raw.f), complex) for way in ("forward", "reverse")}
    for (name, _, source), values in ours.error_terms({1: 1, 2: 2}).items():
        coefficients[f"{'forward' if source == 1 else 'reverse'} {name.replace('_', ' ')}"] = values
    analyzer = skrf.calibration.TwelveTerm.from_coefs(raw.frequency, coefficients, n_thrus=1)
    assert np.abs(ours.apply(raw, (1, 2)).s - analyzer.apply_cal(raw).s).max() < 1e-10
