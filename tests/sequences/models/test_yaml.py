import codecs

import jsonschema
import pytest
import yaml

from manyport import api
from manyport.api.examples import EXAMPLES
from manyport.processing import InputError
from manyport.processing.common.quantities import parse_quantity

CLEAN = """\
name: Prüfling
sweep: {start: 1 GHz, stop: 40 GHz, points: 40}
device:
  ports: 2
  pads: {1: [-150 um, 0], 2: [150 um, 0]}
"""


def load(tmp_path, content):
    path = tmp_path / "plan.yaml"
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return api.load_plan(path)


@pytest.mark.parametrize(
    "content",
    [
        codecs.BOM_UTF8 + CLEAN.encode(),
        CLEAN.encode("utf-16"),
        CLEAN.replace(" um", " µm").encode("cp1252"),
        (CLEAN + "# Проверка\n").replace("ü", "\0").encode("cp1251").replace(b"\0", b"\xfc"),
        CLEAN.replace(" um", "μm").replace("\n", "\r\n"),
        CLEAN.replace("1 GHz", "1e9").replace("40 GHz", "40ghz"),
        CLEAN.replace("1 GHz", "1000\u00a0MHZ").replace("-150 um", "−0.15 mm"),
        "---\n" + CLEAN.replace("{1:", "{'1':") + "...\n",
        CLEAN.replace("{start: 1 GHz,", "{<<: {start: 1 GHz, stop: 2 GHz},"),
    ],
)
def test_a_file_as_people_save_it_reads_as_the_clean_one(tmp_path, content):
    assert load(tmp_path, content) == load(tmp_path, CLEAN)


@pytest.mark.parametrize("name", ["007", "1.10", "no", "1:4", "2026-01-02", "1e3", "true"])
def test_a_name_that_looks_like_something_else_stays_text(tmp_path, name):
    assert load(tmp_path, CLEAN.replace("Prüfling", name)).name == name


@pytest.mark.parametrize("written", [r"new\tip.s2p", r'"new\tip.s2p"', r"'.\new\tip.s2p'", r'"new\\tip.s2p"'])
def test_windows_paths(tmp_path, written):
    (tmp_path / "new").mkdir()
    (tmp_path / "new" / "tip.s2p").touch()
    assert load(tmp_path, f"{CLEAN}  model: {written}\n").device.model == tmp_path / "new" / "tip.s2p"


def test_a_path_that_a_program_wrote_with_escapes(tmp_path):
    (tmp_path / "Müller.s2p").touch()
    assert load(tmp_path, CLEAN + '  model: "M\\xFCller.s2p"\n').device.model.name == "Müller.s2p"


BOMB = "a0: &a0 [x, x, x, x, x, x, x, x, x]\n" + "".join(
    f"a{n}: &a{n} [{', '.join([f'*a{n - 1}'] * 9)}]\n" for n in range(1, 12)
)


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN.replace("  ports", "  prots"), "line 4: device: unknown key 'prots'; did you mean 'ports'"),
        (
            CLEAN + "synthesis:\n  terminations: {1: {capacitanse: 1 fF}}\n",
            "line 7.*did you mean 'capacitance'",
        ),
        (CLEAN + "bins: {pas: 3}\n", "did you mean 'pass'"),
        (CLEAN + "name: again\n", r"line 6: the key 'name' is given twice \(first on line 1\)"),
        (CLEAN.replace("2: [", "01: ["), "line 5: the key 1 is given twice"),
        (CLEAN.replace("[150 um", "[150"), "line 5: device.pads.2.0: 150 needs a unit"),
        (CLEAN.replace("40 GHz", "40 mm"), "line 2: sweep.stop: '40 mm' is not a frequency"),
        (CLEAN.replace("1 GHz", "'1,5 GHz'"), "write decimals with a point"),
        (CLEAN.replace("1 GHz", "50 GHz"), "line 2: sweep: stop must be above start"),
        (CLEAN.replace("points: 40", "points: 1000000"), "sweep.points.*100003"),
        (CLEAN.replace("points: 40", "points: true"), "sweep.points"),
        (CLEAN.replace("ports: 2", "ports: 100000"), "line 4: device.ports.*256"),
        (CLEAN.replace("ports: 2", "ports: 3"), "line 5: device.pads: port 3 is missing"),
        (CLEAN.replace("  ports: 2\n", ""), "line 3: device: the key 'ports' is missing"),
        (CLEAN.replace("  ports", "\tports"), "line 4: .*not tabs"),
        (CLEAN + "  model: gone.s2p\n", "line 6: device.model: there is no file"),
        (CLEAN + "limits: [{parameter: S31, max: 0}]\n", "line 6: limits: there is no port 3"),
        (CLEAN + "synthesis: {terminations: opne}\n", "line 6: synthesis.terminations: .*'open'"),
        (CLEAN.replace("Prüfling", "Проверка").encode("cp1251"), "line 1: .*save the file as UTF-8"),
        (CLEAN + "notify: !!python/object/apply:os.getcwd []\n", "line 6: the YAML tag"),
        (CLEAN + "---\nname: other\n", "a second YAML document"),
        ("", "the file is empty"),
        ("[" * 100_000, "nest"),
        ("[" * 40 + "]" * 40, "nested more than 32 deep"),
        ("a: &a [*a]\n", "no finished anchor"),
        (BOMB, "more than 200,000 values"),
        ("a: &a 1\nb: [" + "*a, " * 1001 + "]\n", "more than 1,000 aliases"),
        ("#" * 3_000_000, "the limit is 2,097,152"),
    ],
    ids=lambda value: None if len(value) < 70 else "",
)
def test_bad_input_is_named_with_its_file_and_line(tmp_path, content, message):
    with pytest.raises(InputError, match=message) as caught:
        load(tmp_path, content)
    assert str(caught.value).startswith(str(tmp_path / "plan.yaml"))
    assert "\n" not in str(caught.value)


@pytest.mark.parametrize(
    ("text", "kind", "value"),
    [
        ("2 in", "length", 0.0508),
        ("12 mil", "length", 304.8e-6),
        ("15fF", "capacitance", 15e-15),
        ("85 °C", "temperature", 85),
        ("30 min", "time", 1800),
        ("50 Ω", "resistance", 50),
    ],
)
def test_units(text, kind, value):
    assert parse_quantity(text, kind) == value


@pytest.mark.parametrize("name", EXAMPLES)
def test_the_schemas_accept_the_examples_and_refuse_a_mistyped_key(tmp_path, name):
    api.init(name, tmp_path)
    for kind in ("plan", "bench"):
        schema, content = (
            api.schema(kind),
            yaml.safe_load((tmp_path / f"{kind}.yaml").read_text(encoding="utf-8")),
        )
        jsonschema.validate(as_an_editor_reads_it(content), schema)
        with pytest.raises(jsonschema.ValidationError):
            jsonschema.validate(as_an_editor_reads_it(content | {"nmae": "x"}), schema)


def as_an_editor_reads_it(value):
    """Editors read YAML 1.2, in which 1e-4 is a number, and make every key a string."""
    if isinstance(value, dict):
        return {str(key): as_an_editor_reads_it(item) for key, item in value.items()}
    if isinstance(value, list):
        return [as_an_editor_reads_it(item) for item in value]
    return float(value) if value == "1e-4" else value
