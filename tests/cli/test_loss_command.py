import csv
from pathlib import Path

import numpy as np
import pytest

from manyport.api.file_arguments import files_with_lengths
from manyport.cli.loss import app as loss
from manyport.cli.main import app
from manyport.processing.common.errors import InputError
from manyport.processing.loss.csv_file import read_known_loss
from manyport.simulator.physics import circuit
from manyport.simulator.physics.coupons import coupon_fixture, coupon_loss
from support.deembedding_circuits import INCH, SWEEP, coupons, invoke, noisy, saved

PAIRED = ["--pairs", "1,3:2,4"]


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)


def save_coupons(name, *inches, **stack_up):
    return [
        saved(network, f"{name}_{n}in.s4p")
        for n, network in zip(inches, coupons(*inches, **stack_up).values(), strict=True)
    ]


def column(path, name):
    with open(path, encoding="utf-8", newline="") as file:
        return [row[name] for row in csv.DictReader(file)]


@pytest.mark.parametrize(
    ("name", "metres"),
    [
        ("pcb_stripline_119mm.s2p", 0.119),
        ("2in.s4p", 2 * INCH),
        ("L14_2p5IN.s4p", 2.5 * INCH),
        ("coupon 2.5 inch rev3.s4p", 2.5 * INCH),
        ("Cascade_line_0450u.s2p", 450e-6),
        ("dk=4_8in.s4p", None),
        ("line_2_5in.s4p", None),
        ("line_2,5in.s4p", None),
        ("w5mil_2in.s4p", None),
        ("2input.s4p", None),
    ],
)
def test_lengths_in_names(tmp_path, name, metres):
    (tmp_path / name).touch()
    if metres is None:
        with pytest.raises(InputError, match="add it, as in"):
            files_with_lengths([name])
    else:
        assert files_with_lengths([name])[0][1] == pytest.approx(metres)
    assert files_with_lengths([f"{name}=3 cm"]) == files_with_lengths([name], ["30mm"])


def test_real_striplines(data):
    output = invoke(loss, data / "pcb-stripline" / "*.s2p", "--at", "16GHz", "--at", "28 ghz").output
    assert "two-line (dB/in) 0.803 1.164" in " ".join(output.split())
    assert "SIMULATED" not in output


def test_a_table_is_built_used_and_checked():
    table = ["--table", "table.json", "--probe", "gssg"]
    for mils in (8, 20):
        files = save_coupons(f"stub{mils}x", 2, 8, stub_length=mils * INCH / 1000)
        assert "Added" in invoke(loss, *files, *PAIRED, *table, "--add", "--set", f"stub={mils}mil").output
    assert "stub=0.000508: thru, 200 points" in invoke(loss, "--table", "table.json").output

    lookup = [*PAIRED, *table, "--set", "stub=0.3 mm"]
    fresh, worn = save_coupons("fresh", 2, 8), save_coupons("worn", 2, probe_loss=0.4)
    assert invoke(loss, fresh[0], *lookup, "--csv", "one.csv").output.startswith("SIMULATED")
    assert np.array(column("one.csv", "loss_db_per_inch"), float) == pytest.approx(
        coupon_loss(SWEEP), rel=0.03
    )
    assert set(column("one.csv", "method") + column("one.csv", "simulated")) == {"table", "yes"}

    invoke(loss, *fresh, *PAIRED, "--csv", "known.csv")
    assert invoke(loss, fresh[0], *lookup, "--check", "--known", "known.csv").exit_code == 0
    result = invoke(loss, *worn, *lookup, "--check", "--known", "known.csv")
    assert result.exit_code == 1
    assert "does not fit the probes" in result.output
    with pytest.raises(InputError, match="known loss or a second length"):
        invoke(loss, *worn, *lookup, "--check")


def test_subcommands_do_what_the_options_alone_do():
    fresh, worn = save_coupons("fresh", 2, 8), save_coupons("worn", 2, probe_loss=0.4)
    entry = [*fresh, *PAIRED, "--probe", "gssg", "--set", "stub=12mil", "--note", "x", "--band", "1GHz:9GHz"]
    invoke(app, "loss", "add", *entry, "--table", "t.json")
    invoke(app, "loss", "--add", *entry, "--table", "flags.json")
    assert Path("t.json").read_bytes() == Path("flags.json").read_bytes()
    invoke(app, "loss", "analyze", *fresh, *PAIRED, "--csv", "known.csv")

    lookup = [*PAIRED, "--table", "t.json", "--set", "stub=12mil", "--band", "1GHz:9GHz", "--at", "5GHz"]
    known = [*lookup, "--known", "known.csv", "--tolerance", "0.05"]
    for subcommand, flags, arguments, status, text in [
        ("list", [], ["--table", "t.json"], 0, "thru"),
        ("analyze", [], [fresh[0], *lookup], 0, "table, 2 in"),
        ("check", ["--check"], [fresh[0], *known], 0, "fits the probes"),
        ("check", ["--check"], [*worn, *known], 1, "does not fit the probes"),
    ]:
        named, flagged = invoke(app, "loss", subcommand, *arguments), invoke(app, "loss", *flags, *arguments)
        assert named.exit_code == flagged.exit_code == status
        assert named.output == flagged.output
        assert text in named.output


@pytest.mark.parametrize("name", ["analyze", "check", "add", "list", "without-subcommand"])
def test_a_coupon_named_like_a_subcommand(name):
    # Only a Touchstone 2 file can do without an extension. This one loses 2 dB.
    Path(name).write_text(
        "[Version] 2.0\n# GHz S DB R 50\n[Number of Ports] 2\n[Two-Port Data Order] 12_21\n"
        "[Number of Frequencies] 2\n[Network Data]\n1 -40 0 -2 0 -2 0 -40 0\n2 -40 0 -2 0 -2 0 -40 0\n[End]\n"
    )
    for arguments in (
        [name, "--length", "4in"],
        [name, "--length=4in"],
        [f"{name}=4in"],
        ["analyze", f"{name}=4in"],
    ):
        invoke(app, "loss", *arguments, "--csv", "out.csv", "--overwrite")
        assert np.array(column("out.csv", "loss_db_per_inch"), float) == pytest.approx([0.5, 0.5])


def test_help_lists_the_subcommands_and_each_shows_its_own_options():
    commands = invoke(app, "loss", "-h").output.partition("Commands:")[2]
    assert {"analyze", "check", "add", "list"} <= set(commands.split())
    assert "without-subcommand" not in commands + invoke(app, "loss", "--wrong").output
    assert "--fixture" in invoke(app, "loss", "add", "--help").output
    assert "--fixture" not in invoke(app, "loss", "analyze", "--help").output


def test_an_entry_from_a_fixture_file():
    fixture = coupon_fixture(SWEEP)
    line = circuit.line(42.0, circuit.propagation(SWEEP, 3.5, 1 / 25.4) * INCH)
    saved(noisy(SWEEP, fixture), "launch.s2p")
    saved(noisy(SWEEP, circuit.attach_all(line, fixture)), "board.s2p")
    invoke(loss, "--add", "--fixture", "launch.s2p", "--table", "t.json", "--probe", "sma")
    invoke(loss, "board.s2p", "--length", "1in", "--table", "t.json", "--csv", "out.csv")
    assert read_known_loss("out.csv")[1] == pytest.approx(np.sqrt(SWEEP / 10e9), rel=1e-5)


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("", "no coupon"),
        ("a_2in.s4p=2", "a_2in.s4p: '2' needs a unit"),
        ("a_2in.s4p a_8in.s4p=2in", "both 2 in long"),
        ("a_2in.s4p a_8in.s4p --length 2in", r"1 length\(s\) for 2"),
        ("missing.s4p", "no such file"),
        ("a_2in.s4p --at 16", "16 Hz is outside the sweep"),
        ("a_2in.s4p --band 30GHz:40GHz", "none of the 200 points"),
        ("a_2in.s4p --probe x", "only with a look-up table"),
        ("a_2in.s4p --set x", "NAME=VALUE"),
        ("a_2in.s4p --replace", "go with --add"),
        ("a_2in.s4p --add --table t.json --probe p", "at least two lengths"),
        ("a_2in.s4p a_8in.s4p --add --table t.json --probe p --set dk=3,7", "dk=3,7: give a number"),
        ("a_2in.s4p a_8in.s4p --add --table t.json --probe p --pairs 1,2:3,4", "two ends of one line"),
        ("a_2in.s4p a_8in.s4p --add --table a_2in.s4p --probe p", "not a whole JSON"),
    ],
)
def test_bad_input_writes_nothing(tmp_path, arguments, message):
    files = save_coupons("a", 2, 8)
    with pytest.raises(InputError, match=message):
        invoke(loss, *PAIRED, *arguments.split())
    assert sorted(path.name for path in tmp_path.glob("[!.]*")) == files


def test_a_known_loss_as_a_spreadsheet_saves_it(tmp_path):
    path = tmp_path / "known.csv"
    path.write_text(
        "Board 7\r\nFrequency (Hz);Loss dB per inch\r\n2E+09;0,5\r\n1E+09;0,25\r\n;\r\n", "utf-16"
    )
    assert np.array(read_known_loss(path)).tolist() == [[1e9, 2e9], [0.25, 0.5]]
    path.write_text('note,frequency_hz,loss_db_per_inch\n"two\nlines",1e9,0.25\n')
    assert np.array(read_known_loss(path)).tolist() == [[1e9], [0.25]]
    for text, message in [
        ("frequency_hz,loss_db_per_inch\n1e9,0,5\n", "line 2: 3 cells"),
        ("frequency_hz,loss_db_per_inch\n1e9,n/a\n", "line 2: 'n/a'"),
        ("frequency_hz,loss_db_per_inch,method\n1e9,1,one-line\n", "includes the probes"),
    ]:
        path.write_text(text)
        with pytest.raises(InputError, match=message):
            read_known_loss(path)
