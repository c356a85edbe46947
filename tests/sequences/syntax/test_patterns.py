"""Routes and tips by pattern."""

import re
from pathlib import Path

import pytest
import yaml

from manyport import api
from manyport.instruments.switches import check_relays
from manyport.processing.common.errors import InputError
from manyport.sequences.models.switch_section import SwitchSection
from support.bench_runs import quick

HEAD = """vna: {address: "TCPIP0::127.0.0.1::5025::SOCKET", ports: 2}
switch:
  address: TCPIP0::127.0.0.1::5026::SOCKET
"""


def load(tmp_path, text):
    (tmp_path / "bench.yaml").write_text(HEAD + text)
    return api.load_bench(tmp_path / "bench.yaml")


def test_a_tree_with_one_more_route(tmp_path):
    bench = load(
        tmp_path,
        """  matrix:
    - {ports: 1..2, channels: 1..2, close: ["A{port}:1", "B{port+4:02}:{09..10}"], delay: 2 ns}
    - {ports: 2, channels: [4..3, 6], close: [7, "C{channel-2}"]}
  routes: [{port: 1, channel: 5, close: [99]}]
""",
    )
    assert bench.paths == {
        (1, 1): ("A1:1", "B05:09"),
        (1, 2): ("A1:1", "B05:10"),
        (2, 1): ("A2:1", "B06:09"),
        (2, 2): ("A2:1", "B06:10"),
        (2, 4): ("7", "C2"),
        (2, 3): ("7", "C1"),
        (2, 6): ("7", "C4"),
        (1, 5): ("99",),
    }
    assert [route.delay for route in bench.switch.routes] == [2e-9] * 4 + [None] * 4
    assert type(bench).model_validate(bench.model_dump()).paths == bench.paths


@pytest.mark.parametrize(
    ("pattern", "message"),
    [
        ('ports: 1..2, channels: 1..3, close: ["1{port}{01..04}"]', "4 numbers, but there are 3 channels"),
        ('ports: 1..2, channels: 1..3, close: ["1{channel}"]', "port 2 to channel 1 would both close 11"),
        ('ports: 1..2, channels: 1..3, close: ["1{prot}"]', "{prot} is not understood"),
        ('ports: 1..2, channels: 1..3, close: ["1{port"]', "not a relay's name"),
        ('ports: 1, channels: 1..3, close: ["{channel-2}"]', "'-1' is not a relay's name"),
        ("ports: 1-2, channels: 1, close: [1]", "a range such as 1..8, not '1-2'"),
        ("ports: 1, channels: 1..999999999, close: [1]", "at most 1024"),
        ("ports: 1, channels: [1..3, 2], close: [1]", "2 is listed twice"),
        ("ports: 1, channels: 0..1, close: [1]", "greater than or equal to 1"),
        ("port: 1, channels: 1, close: [1]", "did you mean 'ports'"),
    ],
)
def test_a_wrong_pattern_is_named_with_its_line(tmp_path, pattern, message):
    with pytest.raises(InputError, match=r"line 5: switch\.matrix\.0") as raised:
        load(tmp_path, f"  matrix:\n    - {{{pattern}}}\n")
    assert message in str(raised.value)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("", "needs `routes` or a `matrix`"),
        (
            "  matrix: [{ports: 1, channels: 1, close: [1]}]\n  routes: [{port: 1, channel: 1, close: [2]}]",
            "twice",
        ),
        ("  matrix: [{ports: 1, channels: 1, close: [1]}]\nprobes: [{name: a}]", "needs `tips` or `rows`"),
    ],
)
def test_what_is_missing_or_given_twice(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        load(tmp_path, text)


def test_the_examples_rows_of_tips_and_changing_single_entries(tmp_path):
    changes = {"switch.routes.1.close": [1999], "probes.1.tips.0.kind": "GS"}
    bench = api.load_bench(quick("probe-card", tmp_path, bench=changes)[1])
    assert [bench.tips[n].at[1] for n in range(1, 5)] == pytest.approx([225e-6, 75e-6, -75e-6, -225e-6])
    assert bench.tips[8].at == pytest.approx((225e-6, 600e-6))
    assert [bench.tips[n].kind for n in (5, 6)] == ["GS", "GSG"]
    assert [bench.paths[1, n] for n in (1, 2, 9, 17)] == [("1101",), ("1999",), ("1111",), ("1121",)]


def test_the_manuals_full_matrix_and_tree_can_be_built_of_real_switches():
    manual = (Path(__file__).resolve().parents[3] / "docs" / "switches.md").read_text(encoding="utf-8")
    full, tree = (
        SwitchSection(address="GPIB0::7::INSTR", **yaml.safe_load(block))
        for block in re.findall(r"```yaml\n(  matrix:.*?)```", manual, re.DOTALL)
    )
    for switch in (full, tree):
        check_relays("mini-circuits", switch.relays, [], routes=switch.closures)
        assert len(switch.routes) == 24
    assert (full.closures[-1], tree.closures[-1]) == (["SP6T:4:6", "SP4T:10:4"], ["SP4T:2:2", "SP6T:6:6"])
