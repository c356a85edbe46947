from pathlib import Path

import pytest

from manyport.processing.common.errors import InputError
from manyport.processing.touchstone.port_names import ports_from_names

PAIRS = [(1, 2), (3, 1), (2, 3)]


def read(stems, size=2):
    return ports_from_names([Path(f"run_7_8/{stem}.s{size}p") for stem in stems], [size] * len(stems))


@pytest.mark.parametrize(
    "pattern",
    [
        *(
            "p{}_p{}",
            "P{}P{}",
            "dutP{}P{}",
            "dut port {} port {}",
            "Port{}-Port{}_001",
            "dut_ports_{}_{}",
            "p{}-{}",
        ),
        *(
            "{}_{}",
            "dut_{}-{}_25C",
            "dut_{}to{}",
            "p{}_to_p{}",
            "dut_0{}_0{}",
            "2024_05_17_{}_{}",
            "amp_3.3V_{}_{}",
        ),
        *("dut_{}{}", "dut{}{}", "p{}{}", "die_45_{}{}_50ohm", "chip5_p{}_p{}_1p8V", "dut ({},{})"),
    ],
)
def test_names_as_people_write_them(pattern):
    assert read([pattern.format(*pair) for pair in PAIRS]) == PAIRS


def test_larger_files_and_port_numbers():
    assert read(["a_p1_p12", "a_p11_p2"]) == [(1, 12), (11, 2)]
    assert read(["a_1234", "a_1256"], 4) == [(1, 2, 3, 4), (1, 2, 5, 6)]
    assert read(["a_1_2_10_11"], 4) == [(1, 2, 10, 11)]


@pytest.mark.parametrize(
    "stems",
    [
        ["in_out", "out_in"],
        ["dut_112", "dut_113"],
        ["dut_S21", "dut_S31", "dut_S32"],
        ["dut_01", "dut_02", "dut_03"],
        ["dut_1_2_3", "dut_1_3_2", "dut_2_3_1"],
        ["a_1_2_die_3_4", "a_1_3_die_5_6"],
        ["lot1_die2", "lot1_die3"],
        ["p1_open_p2_load", "p1_open_p3_load"],
        ["dut_0_1", "dut_0_2", "dut_1_2"],
        ["dut_12GHz", "dut_13GHz"],
    ],
    ids=str,
)
def test_doubtful_names_are_never_guessed(stems):
    with pytest.raises(InputError, match="does not say beyond doubt"):
        read(stems)
