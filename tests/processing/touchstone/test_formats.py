import numpy as np
import pytest
import skrf
from skrf.networkSet import NetworkSet

from manyport import api
from manyport.processing.common.errors import InputError
from manyport.processing.networks.sweep_set import DataWarning
from manyport.processing.networks.unmeasured import entry_names, unmeasured_entries
from manyport.processing.touchstone import read_network, read_raw_ratios
from manyport.sequences.models.network_files import network_from_file

F = np.array([1e9, 2e9, 3e9, 4e9])
S = np.random.default_rng(1).normal(size=(4, 2, 2, 2)) @ [0.3, 0.3j]
ORDER = [(2, 2), (2, 1), (1, 1), (1, 2)]
PARTS = {
    "ri": lambda z: (z.real, z.imag),
    "ma": lambda z: (abs(z), np.angle(z, deg=True)),
    "db": lambda z: (20 * np.log10(abs(z)), np.angle(z, deg=True)),
}


def rows(notation, delimiter, unit=1.0, order=ORDER):
    columns = [F / unit, *(part for i, j in order for part in PARTS[notation](S[:, i - 1, j - 1]))]
    return "".join(delimiter.join(f"{value:.10e}" for value in row) + "\n" for row in np.transpose(columns))


def headings(pattern, order=ORDER):
    return "".join(pattern.format(i, j) for i, j in order)


def pna(pattern=",S{0}{1}(REAL),S{0}{1}(IMAG)", notation="ri", order=ORDER):
    table = f"Freq(Hz){headings(pattern, order)}\n{rows(notation, ',', order=order)}"
    return f"!CSV A.01.01\n\nBEGIN CH1_DATA\n{table}END\n"


def array(values, notation="ri"):
    return "BEGIN\n" + "".join("{},{}\n".format(*PARTS[notation](z)) for z in values) + "END\n"


def citi(name="RI", notation="ri", axis="VAR_LIST_BEGIN\n1e9\n2e9\n3e9\n4e9\nVAR_LIST_END\n", more=""):
    declared = headings(f"DATA S[{{}},{{}}] {name}\n")
    arrays = "".join(array(S[:, i - 1, j - 1], notation) for i, j in ORDER)
    return f"CITIFILE A.01.00\nNAME DATA\nVAR FREQ MAG 4\n{declared}{more}{axis}{arrays}"


ZNB = f"# Version 1.00\n#\nfreq[GHz]{headings(';db:S11_S{0}{1};ang:S11_S{0}{1}')};\n{rows('db', ';', 1e9)}"
ADS = f"VAR t(real) = 1\nBEGIN SP\n% freq(real){headings(' S[{},{}](complex)')}\n{rows('ri', ' ')}END\n"
AWR = f"BEGIN ACDATA\n# GHz S MA R 50\n%F{headings(' n{0}{1}x n{0}{1}y')}\n{rows('ma', ' ', 1e9)}END\n"
FILES = {
    "pna": pna(),
    "pna, dB": pna(",S{0}{1}(DB),S{0}{1}(DEG)", "db"),
    "pna, displayed": pna(',"S{0}{1} Log Mag(dB)","S{0}{1} Phase(°)"', "db"),
    "pna, two channels": pna(order=ORDER[:2]) + pna(order=ORDER[2:]),
    "znb": ZNB,
    "znb, decimal commas": ZNB.replace(".", ","),
    "citi": citi(),
    "citi, dB": citi("DBANGLE", "db"),
    "citi, segments": citi(axis="SEG_LIST_BEGIN\nSEG 1e9 4e9 4\nSEG_LIST_END\n"),
    "ads": ADS,
    "awr": AWR + "BEGIN NDATA\n# GHz S MA R 50\n%F nfmin n11x n11y rn\n1 2 0.3 40 0.5\nEND\n",
}


@pytest.fixture
def saved(tmp_path):
    def save(text, name="dut.dat"):
        (tmp_path / name).write_text(text, encoding="utf-8")
        return tmp_path / name

    return save


@pytest.mark.parametrize("text", FILES.values(), ids=FILES)
def test_every_format_gives_the_same_device(saved, text):
    network = read_network(saved(text))
    assert network.f.tolist() == F.tolist()
    assert np.abs(network.s - S).max() < 1e-9


def test_references_in_citi_and_mdif_agree_with_scikit_rf(saved):
    with_z = citi(more="DATA PortZ[1] RI\nDATA PortZ[2] RI\n") + array([75 + 0j] * 4) + array([30 + 5j] * 4)
    at_75 = ADS.replace("% freq", "# Hz S RI R 75\n% freq")
    peer = skrf.io.Citi(saved(with_z, "a.cti")).networks[0]
    for text, truth in [(with_z, peer), (at_75, skrf.Network(f=F, f_unit="Hz", s=S, z0=75))]:
        truth.renormalize(50)
        assert np.abs(read_network(saved(text)).s - truth.s).max() < 1e-9
        assert np.abs(read_raw_ratios(saved(text)).s - S).max() < 1e-9


def test_scikit_rfs_mdif_is_read(tmp_path):
    s = np.random.default_rng(2).normal(size=(4, 3, 3, 2)) @ [0.3, 0.3j]
    NetworkSet([skrf.Network(f=F, f_unit="Hz", s=s, name="a")]).write_mdif(str(tmp_path / "a.mdf"))
    assert np.abs(read_network(tmp_path / "a.mdf").s - s).max() < 1e-9


def test_a_missing_column_is_an_unmeasured_entry(saved):
    assert entry_names(unmeasured_entries(read_network(saved(pna(order=[(2, 1), (1, 2)]))))) == "S11, S22"


FAULTS = {
    "line 3: .*no END": pna().removesuffix("END\n"),
    "not a whole complex number": pna(",S{0}{1}(DB),Marker"),
    "line 6: '#N/A' is not a number": pna().replace("2.0000000000e+09", "#N/A"),
    "line 6: '#2.*' is not a number": pna().replace("2.0000000000e+09", "#2e9"),
    "line 6: '9.91E37' stands in place": pna().replace(f"{S[1, 0, 0].real:.10e}", "9.91E37"),
    "stands twice": pna() + pna().replace("S21", "S12", 2).replace("S12(REAL),S12(IMAG)\n", "a,b\n"),
    "no column names an S-parameter": "Frequency, Formatted Data, Formatted Data\n1e9,-3,0\n",
    "no unit": ZNB.replace("[GHz]", ""),
    "middle of a number": ZNB[:-6],
    "4 arrays are declared, and 3 follow": citi().rpartition("BEGIN")[0],
    "sweeps 'bias'": citi(more="VAR bias MAG 2\n"),
    "other frequencies": AWR + AWR.replace("GHz", "MHz"),
    "only S-parameters": AWR.replace(" S MA", " Z MA"),
}


@pytest.mark.parametrize(("message", "text"), FAULTS.items(), ids=FAULTS)
def test_faults_are_named(saved, message, text):
    with pytest.raises(InputError, match=rf"dut\.dat.*{message}"):
        read_network(saved(text))


@pytest.mark.filterwarnings("ignore::manyport.processing.networks.sweep_set.DataWarning")
@pytest.mark.parametrize(
    ("case", "file", "expected"),
    [
        *(("instrument-formats", file, "expected.s2p") for file in ("pna.csv", "znb.csv", "dut.cti")),
        ("mixed-mode-v1", "bal_2in.s4p", "single_2in.s4p"),
        ("portz-comment", "thru_50_75.s2p", "expected.s2p"),
        ("segments-out-of-order", "seg.s1p", "expected.s1p"),
    ],
)
def test_instruments_files(cases, case, file, expected):
    found, truth = (read_network(cases / case / name) for name in (file, expected))
    assert found.f.tolist() == truth.f.tolist()
    assert np.abs(found.s - truth.s).max() < 1e-6


def test_a_public_csv(data):
    path = data / "coax-solr" / "reference" / "mismatch_female.csv"
    table = np.loadtxt(path, delimiter=",", skiprows=1)
    assert np.array_equal(read_network(path).s[:, 0, 0], table[:, 1] + 1j * table[:, 2])


@pytest.mark.parametrize("order", [(1, 20, 3, 4), (2, 3, 4, 0.5), (1, 3, 2, 4)])
def test_a_mistyped_frequency_is_not_sorted_in(saved, order):
    with pytest.raises(InputError, match="lower than the one before"):
        read_network(saved("# GHz S RI\n" + "".join(f"{ghz} 0.1 0\n" for ghz in order), "a.s1p"))


def test_a_balanced_export_agrees_with_scikit_rf(saved):
    s = np.random.default_rng(3).normal(size=(4, 4, 4, 2)) @ [0.2, 0.2j]
    peer = skrf.Network(f=F, f_unit="Hz", s=s[:, [0, 2, 1, 3]][:, :, [0, 2, 1, 3]])
    peer.se2gmm(p=2)
    mixed = peer.s[:, [0, 2, 1, 3]][:, :, [0, 2, 1, 3]].reshape(4, -1).copy().view(float)
    modes = ["d1", "c1", "d2", "c2"]
    names = ",".join(f"S{a}{b}{i}{j}" for a, i in modes for b, j in modes)
    body = "# Hz S RI R 50\n" + "".join(" ".join(map(str, row)) + "\n" for row in np.column_stack([F, mixed]))
    with pytest.warns(DataWarning, match="pairs 1,3:2,4"):
        assert np.abs(read_network(saved(f"!<{names}>\n{body}", "a.s4p")).s - s).max() < 1e-9
    for text in (f"!Balanced Topology: BBAL\n{body}", f"!<{names}>\n{body.replace('R 50', 'R 100')}"):
        with pytest.raises(InputError, match="balanced export"):
            read_network(saved(text, "a.s4p"))
    remark = read_network(saved(f"! For Sdd21 of the cable\n{body}", "a.s4p"))
    assert np.array_equal(remark.s.reshape(4, -1).view(float), mixed)


def test_a_complex_port_impedance_in_a_comment(saved):
    with pytest.warns(DataWarning, match="PortZ"):
        load = read_network(saved("!PortZ  Port2:30-j40\n# Hz S RI R 50\n1e9 0 0\n", "a.s1p"))
    assert load.z[0, 0, 0] == pytest.approx(30 + 40j)


def test_synthesis_and_plans_take_these_formats(saved):
    files = [saved(pna(), "dut_p1_p2.csv"), saved(citi(), "dut_p1_p3.cti"), saved(AWR, "dut_p2_p3.mdf")]
    assert np.abs(api.synthesize_files(files).synthesis.network.s[:, 1, 0] - S[:, 1, 0]).max() < 1e-9
    assert np.abs(network_from_file(files[0], F, 2).s - S).max() < 1e-9
