import pickle
import re

import numpy as np
import pytest
import skrf
from hypothesis import given
from hypothesis import strategies as st

from manyport.processing.common.errors import InputError
from manyport.processing.touchstone import read_network

OPTIONS = "# GHz S RI R 50\n"
ROWS = "1.5 0.11 0.12 0.21 0.22 0.31 0.32 0.41 0.42\n2.5 -0.1 1e-2 0.5 0 0.25 0.5 0 -0.5\n"
CLEAN = "! a two-port\n" + OPTIONS + ROWS
S = np.array(
    [
        [[0.11 + 0.12j, 0.31 + 0.32j], [0.21 + 0.22j, 0.41 + 0.42j]],
        [[-0.1 + 0.01j, 0.25 + 0.5j], [0.5, -0.5j]],
    ]
)
V2 = (
    "[Version] 2.0\n"
    + OPTIONS
    + "[Number of Ports] 2\n[Two-Port Data Order] 21_12\n[Number of Frequencies] 2\n"
)
NOISE = "1.5 0.7 0.64 69 0.38\n2.5 2.7 0.46 -33 0.4\n"


@pytest.fixture
def read(tmp_path):
    def read(text, name="dut.s2p", encoding="utf-8"):
        (tmp_path / name).write_bytes(text.encode(encoding))
        return read_network(tmp_path / name)

    return read


def random_network(ports, z0=50):
    s = np.random.default_rng(ports).normal(size=(4, ports, ports, 2)) @ [0.2, 0.2j]
    return skrf.Network(f=[0, 1e9, 2.5e9, 4.1e9], f_unit="Hz", s=s, z0=z0, name="dut")


def rows(network, matrices):
    pairs = np.ascontiguousarray(matrices).reshape(len(network.f), -1).view(float)
    return "".join(
        " ".join(map(str, [hertz / 1e9, *row])) + "\n" for hertz, row in zip(network.f, pairs, strict=True)
    )


VARIANTS = {
    "clean": CLEAN,
    "decimal commas": CLEAN.replace(".", ",").replace("R 50", "R 50,0"),
    "semicolons": OPTIONS + ROWS.replace(".", ",").replace(" ", ";"),
    "commas between": OPTIONS + ROWS.replace(" ", ","),
    "commas and spaces": OPTIONS + ROWS.replace(" ", ", "),
    "tabs and blank lines": CLEAN.replace(" ", "\t").replace("\n", " \n\n  "),
    "no final line end": CLEAN.rstrip(),
    "DOS end": CLEAN.replace("\n", "\r\n") + "\x1a",
    "typographic": CLEAN.replace(" -", "\u00a0−"),
    "Fortran": CLEAN.replace("1e-2", "1.0D-02"),
    "comments after data": CLEAN.replace("\n", " ! 5 [x] # y\n"),
    "options in another order": "#ri r50 ghz\n" + ROWS,
    "options twice": OPTIONS + CLEAN,
    "wrapped": CLEAN.replace(" 0.31", "\n0.31").replace(" 0.25", "\n0.25"),
    "noise": CLEAN + "! noise\n" + NOISE,
    "a repeated point": CLEAN + ROWS.splitlines()[1],
    "prose about impedance": CLEAN + "! Port impedance is 50 ohm\n! Gamma is small\n! 12 34\n",
    "version 2": V2 + "[Network Data]\n" + ROWS + "[End]\n",
    "version 2, all parts": V2.upper()
    + "[Number of Noise Frequencies] 2\n[Reference]\n50 ! one\n50\n[Begin Information]\n[Any] thing\n# x\n"
    + f"[End Information]\n[Matrix Format] Full\n[Network Data]\n{ROWS}[Noise Data]\n{NOISE}[End]",
}


@pytest.mark.parametrize("text", VARIANTS.values(), ids=VARIANTS)
def test_variants_read_as_the_clean_file(read, text):
    network = read(text, "DUT.S2P")
    assert np.array_equal(network.s, S)
    assert network.f.tolist() == [1.5e9, 2.5e9]
    assert np.all(network.z0 == 50)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "cp1252", "shift_jis", "cp437"])
def test_encodings(read, encoding):
    network = read("! 25 °C\n" + CLEAN, encoding=encoding)
    assert np.array_equal(network.s, S)
    assert network.comments.endswith("C\na two-port")


def test_the_option_line_has_defaults_and_minus_infinity_db_is_zero(read):
    network = read("#\n2 0.5 90\n", "a.s1p")
    assert (network.f[0], network.s[0, 0, 0]) == pytest.approx((2e9, 0.5j))
    assert read("# Hz S DB\n0 -inf 0\n", "a.s1p").s[0, 0, 0] == 0


@pytest.mark.parametrize("ports", [1, 2, 3, 5])
@pytest.mark.parametrize(("form", "unit"), [("ri", "Hz"), ("ma", "kHz"), ("db", "GHz")])
@pytest.mark.parametrize("version", ["1.0", "2.0"])
def test_what_scikit_rf_writes(read, ports, form, unit, version):
    network = random_network(ports, z0=75 if version == "1.0" else 40.0 + 9 * np.arange(ports))
    network.frequency.unit = unit
    text = network.write_touchstone(return_string=True, form=form, version=version)
    ours = read(text, f"a.s{ports}p" if version == "1.0" else "a.ts")
    assert np.array_equal(ours.f, network.f)
    assert np.abs(ours.s - skrf.network.z2s(network.z, 50)).max() < 1e-12


def test_an_open_at_another_reference_stays_an_open(read):
    assert read("# Hz S RI R 75\n0 1 0\n", "a.s1p").s[0, 0, 0] == pytest.approx(1)


@pytest.mark.parametrize(
    ("kind", "normalised"),
    [
        ("z", [[1 / 25] * 2] * 2),
        ("y", [[25] * 2] * 2),
        ("h", [[1 / 25, 1], [1, 25]]),
        ("g", [[25, 1], [1, 1 / 25]]),
    ],
)
def test_other_parameters_are_normalised_in_version_1_only(read, kind, normalised):
    network = random_network(2)
    values, options = getattr(network, kind), f"# GHz {kind} RI R 25\n"
    assert np.abs(read(options + rows(network, (values * normalised).mT)).s - network.s).max() < 1e-12
    second = f"[Version] 2.0\n{options}[Two-Port Data Order] 12_21\n[Network Data]\n{rows(network, values)}"
    assert np.abs(read(second).s - network.s).max() < 1e-12


@pytest.mark.parametrize(("half", "indices"), [("Lower", np.tril_indices(3)), ("Upper", np.triu_indices(3))])
def test_half_matrices(read, half, indices):
    network = random_network(3)
    s = network.s + network.s.mT
    header = f"[Version] 2.0\n{OPTIONS}[Number of Ports] 3\n[Matrix Format] {half}\n[Network Data]\n"
    assert np.array_equal(read(header + rows(network, s[:, *indices]), "a.ts").s, s)


def test_mixed_mode_data_comes_out_single_ended(read):
    network = random_network(4)
    mixed = network.copy()
    mixed.se2gmm(p=2)
    order = "[Mixed-Mode Order] D1,2 D3,4\nC1,2 C3,4\n"
    header = f"[Version] 2.0\n{OPTIONS}[Number of Ports] 4\n{order}[Network Data]\n"
    assert np.abs(read(header + rows(network, mixed.s), "a.ts").s - network.s).max() < 1e-9


def test_a_field_solvers_port_impedances(read, tmp_path):
    solver = "! Gamma ! 0.1 20 0.1 21\n! Port Impedance48.5 -2\n! 71 0.5\n\n"
    ours = read("!Data is not renormalized\n# GHZ S RI\n" + ROWS.replace("\n", "\n" + solver))
    theirs = skrf.Network(str(tmp_path / "dut.s2p"))
    assert theirs.z0[0].tolist() == [48.5 - 2j, 71 + 0.5j]
    assert np.abs(ours.s - skrf.network.z2s(theirs.z, 50)).max() < 1e-12


def test_public_measurements_read_as_in_scikit_rf(data):
    files = [sorted(folder.rglob("*.s?p"))[0] for folder in data.iterdir() if folder.is_dir()]
    assert len(files) >= 6
    for file in files:
        theirs = skrf.Network()
        theirs.read_touchstone(str(file))
        ours = read_network(file)
        assert np.abs(ours.s - theirs.s).max() < 1e-14
        assert ours.f == pytest.approx(theirs.f, rel=1e-14)


FIXED = OPTIONS + "".join(f"{k}.0" + " 1.2500E-03" * 8 + "\n" for k in range(1, 5))
FAULTS = {
    "the file is empty": "",
    "holds no network data": OPTIONS,
    "line 1: .* before any option line": ROWS,
    "line 1: '<html>' .* not a Touchstone file": "<html>\n",
    "line 1: 'mhzz' has no meaning": "# MHzz S RI\n" + ROWS,
    "more than one unit": "# MHz GHz\n" + ROWS,
    "line 5: a second option line": CLEAN + "# MHz S RI R 50\n",
    "line 4: the file is cut off: .* only 6": CLEAN[:-12],
    "line 4: the file is cut off: .* only 5": CLEAN[:-17],
    "line 5: the file is cut off in the middle of a number": FIXED[:-5],
    "line 5: .*cut off in the middle": FIXED[:-2],
    "line 3: a 2-port has 9 numbers .* has 8": CLEAN.replace(" 0.12", ""),
    "line 3: a 2-port has 9 numbers .* has 7": CLEAN.replace(" 0.11 0.12", ""),
    "line 2: .* has 3; does the extension": OPTIONS + "1 0 0\n2 0 0\n3 0 0\n",
    "line 4: NaN": CLEAN.replace("0.25", "NaN"),
    "line 4: a value is infinite": CLEAN.replace("0.25", "-inf"),
    "line 3: 9.91E37 is an instrument's code": CLEAN.replace("0.21", "+9.91E+37"),
    "line 3: '1.#QNAN' is not a number": CLEAN.replace("0.21", "1.#QNAN"),
    "line 3: '0,21' is not a number": CLEAN.replace("0.21", "0,21"),
    "line 3: '2_1' is not a number": CLEAN.replace("0.21", "2_1"),
    "line 4: the frequency 1.5 stands twice": CLEAN.replace("2.5", "1.5"),
    "line 4: the frequency 1 is lower": CLEAN.replace("2.5", "1"),
    "line 3: the frequency is negative": CLEAN.replace("1.5", "-1"),
    "not positive": CLEAN.replace("R 50", "R 0"),
    "3 reference impedances for 2 ports": CLEAN.replace("R 50", "R 50 50 50"),
    "no finite S-parameters": "# GHz S DB\n1" + " 9000 0" * 4 + "\n",
    "announces 2 frequencies and holds 1; it is cut off": V2 + "[Network Data]\n" + ROWS.splitlines()[0],
    "S21 cannot be told from S12": "[Version] 2.0\n" + OPTIONS + "[Network Data]\n" + ROWS,
    "line 2: 9,999 ports; the limit is 256": "[Version] 2.0\n[Number of Ports] 9999\n",
    "line 1: 2,000,000 frequency points; the limit": "[Number of Frequencies] 2000000\n",
    "line 6: .*Binary.* not a Touchstone keyword": V2 + "[Binary] 32-bit\n",
    "does not name each mode": V2 + "[Mixed-Mode Order] D1,2 D1,2\n[Network Data]\n" + ROWS,
    "for each of 2 points": CLEAN + "! Port Impedance 50 0 50 0\n",
}


@pytest.mark.parametrize(("message", "text"), FAULTS.items(), ids=FAULTS)
def test_faults_are_named_with_their_line(read, message, text):
    with pytest.raises(InputError, match=rf"dut\.s2p.*{message}"):
        read(text)


def test_limits_and_names(read, tmp_path):
    with pytest.raises(InputError, match="5,000 ports; the limit"):
        read_network(tmp_path / "absent.s5000p")
    with pytest.raises(InputError, match=r"line 100005: more than 100,003 frequency points"):
        read(OPTIONS + "1 0 0\n" * 200_000, "a.s1p")
    with pytest.raises(InputError, match=r"must end in \.sNp"):
        read(CLEAN, "a.txt")
    assert read(FIXED.rstrip(), "a.s2p.txt").s.shape == (4, 2, 2)


@pytest.mark.parametrize("protocol", [0, 2, 5])
def test_a_pickle_is_refused_unopened(tmp_path, protocol):
    class Tripwire:
        def __reduce__(self):
            return (tmp_path / "opened").touch, ()

    (tmp_path / "dut.s2p").write_bytes(pickle.dumps(Tripwire(), protocol))
    with pytest.raises(InputError, match="pickle" if protocol else "not a Touchstone file"):
        read_network(tmp_path / "dut.s2p")
    assert not (tmp_path / "opened").exists()


WORDS = re.split(r"( |\n)", VARIANTS["version 2, all parts"])


@given(
    st.lists(st.tuples(st.integers(0, len(WORDS) - 1), st.sampled_from([*WORDS, "", "nan", "1e999", ","])))
)
def test_mangled_files_give_a_network_or_a_message(tmp_path_factory, edits):
    words = dict(enumerate(WORDS)) | dict(edits)
    path = tmp_path_factory.getbasetemp() / "mangled.s2p"
    path.write_text("".join(words.values()))
    try:
        assert np.isfinite(read_network(path).s).all()
    except InputError as error:
        assert str(path) in str(error)
