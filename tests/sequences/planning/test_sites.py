import pytest

from manyport import api
from manyport.processing import InputError
from manyport.sequences.planning.program import compile_plan
from manyport.sequences.planning.site_table import read_dies
from support.bench_runs import card

CLEAN = "name,column,row,x (um),y (um)\nA,0,1,0,1500.5\nB,-1,1,-2000,1500.5\n"


def read(tmp_path, content):
    path = tmp_path / "sites.csv"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return read_dies(path)


def test_the_clean_file(tmp_path):
    second = read(tmp_path, CLEAN)[1]
    assert (second.name, second.column, second.row, second.at) == ("B", -1, 1, (-0.002, 0.0015005))


@pytest.mark.parametrize(
    "content",
    [
        CLEAN.replace("\n", "\r\n").encode("utf-8-sig"),
        CLEAN.replace(",", "\t").encode("utf-16"),
        CLEAN.replace(",", ";").replace(".", ",").replace("(um", "(µm").encode("cp1252"),
        CLEAN.replace(" (um)", " pos （um）"),
        "sep=;\n" + CLEAN.replace(",", ";"),
        "Wafer 7, lot 12,,,,\n\n" + CLEAN + ",,,,\n\n",
        "Site, Col , ROW,X [mm],y_mm,note\n'A',0.0,1,0,1.5005,x\nB,-1,1,-2,1.5005\n".replace("'", '"'),
        "name,column,row,x,y\nA,0,1,0,1500.5 um\nB,−1,1,-2 mm,1.5005mm",
    ],
)
def test_files_as_spreadsheets_save_them(tmp_path, content):
    assert read(tmp_path, content) == read(tmp_path, CLEAN)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        ("x,y\n100,200\n", r"line 2: x: '100' needs a unit.*'x \(um\)'"),
        ('x (um),y (um)\n"1,500",0\n', "line 2: .*thousands separator"),
        ("x (um);y (um)\n1.500;0\n", "line 2: .*thousands separator"),
        ("x (mm),y (mm)\n1,5,2,5\n", "line 2: more cells than the header"),
        ("column,row\n1,2\n1.5,2\n", "line 3: column: '1.5' is not a whole number"),
        ("column,row\n1,\n", "line 2: give both column and row"),
        ("name,column\nA,1\n", "line 1: the columns column and row go together"),
        ("1,2\n3,4\n", "no header"),
        ("column,row,stage X,stage Y\n1,1,5,5\n", "line 1: 'stage X' seems to be a position"),
        ("name,column,row\nA,1,1\nB,,\n", "line 3: only a name"),
        ("name,column,row\nA,1,1\nTotal,1,1\n", "line 3: .*a line of totals"),
        ("column,row\n", "there is no site"),
        ("column,row\n" + "1,1\n" * 100_001, "more than 100,000 sites"),
    ],
    ids=lambda value: value[:40],
)
def test_doubtful_files_are_refused(tmp_path, content, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, content)


def sites(tmp_path, section):
    plan, bench = card(tmp_path, plan={"sites": section})
    return compile_plan(api.load_plan(plan), api.load_bench(bench)).sites


def test_temperatures_hold_dies_which_hold_subsites(tmp_path):
    found = sites(
        tmp_path,
        {
            "dies": [{"column": 1, "row": -2}, {"name": "edge", "at": ["9 mm", 0]}],
            "pitch": ["3 mm", "4 mm"],
            "subsites": [{"name": "a"}, {"name": "b", "at": ["1 mm", 0]}],
            "temperatures": [25, "85 C"],
            "realign": False,
        },
    )
    assert [site.name for site in found[:5]] == [
        "c1r-2_a_25C",
        "c1r-2_b_25C",
        "edge_a_25C",
        "edge_b_25C",
        "c1r-2_a_85C",
    ]
    assert [site.spot.at for site in found[:3]] == [(0.003, -0.008), (0.004, -0.008), (0.009, 0)]


def test_any_names_give_distinct_harmless_file_names(tmp_path):
    names = ["../x", "..\\x", "x", "X", "CON", "nul.txt", "a:b", "<script>", "=1+1", "試", "験", ".", "x_2"]
    stems = [
        site.stem for site in sites(tmp_path, {"dies": [{"name": name, "at": [0, 0]} for name in names]})
    ]
    assert len({stem.lower() for stem in stems}) == len(names)
    for stem in stems:
        assert not set(stem) & set('/\\:<>=*?"|') and stem[0].isalnum()
        assert stem.split(".")[0].lower() not in ("con", "nul")


@pytest.mark.parametrize(
    ("section", "message"),
    [
        ({"dies": [{"name": "far", "at": ["200 mm", 0]}]}, "'far' at .* is outside prober.chuck.limits"),
        ({"dies": [{"column": 1, "row": 1}] * 2}, "'c1r1' is listed twice"),
        ({"dies": [{"name": "lost"}]}, "'lost' needs a position"),
    ],
)
def test_impossible_sites(tmp_path, section, message):
    with pytest.raises(InputError, match=message):
        sites(tmp_path, section)
