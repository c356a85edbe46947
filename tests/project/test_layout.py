import ast
import tomllib
from collections import Counter
from pathlib import Path

import pytest

ROOT = Path(__file__).resolve().parents[2]
BELOW = {
    "processing": set(),
    "instruments": {"sim_profiles"},
    "sequences": {"instruments", "processing"},
    "simulator": {"sequences", "instruments", "processing"},
    "reports": {"sequences", "instruments", "processing"},
    "api": {"reports", "simulator", "sequences", "instruments", "processing"},
    "cli": {"api", "reports", "sequences", "instruments", "processing"},
}


def imports(package):
    """Each file of a package, with the dotted names that it imports from manyport."""
    for path in (ROOT / package).rglob("*.py"):
        here = path.relative_to(ROOT).parts
        for node in ast.walk(ast.parse(path.read_text(encoding="utf-8"))):
            if isinstance(node, ast.ImportFrom) and node.level:
                base = [*here[: -node.level], *(node.module.split(".") if node.module else [])]
                yield from ((path, ".".join([*base, alias.name])) for alias in node.names)
            elif isinstance(node, ast.Import | ast.ImportFrom):
                names = [getattr(node, "module", None) or alias.name for alias in node.names]
                assert not any(name.startswith("manyport") for name in names), f"{path} imports absolutely"


@pytest.mark.parametrize("package", BELOW)
def test_imports_run_one_way(package):
    found = list(imports(package))
    assert found
    assert not [
        (path.name, name) for path, name in found if name.split(".")[0] not in BELOW[package] | {package}
    ]


def test_no_two_packages_import_each_other():
    def package(name):
        folder = Path(*name.split("."))
        return next(each for each in (folder, *folder.parents) if (ROOT / each / "__init__.py").exists())

    uses = {(path.parent.relative_to(ROOT), package(name)) for top in BELOW for path, name in imports(top)}
    assert not {(str(a), str(b)) for a, b in uses if a != b and (b, a) in uses}


def test_no_folder_has_more_than_25_source_files():
    counts = Counter(
        path.parent for top in (*BELOW, "tests", "benchmarks") for path in (ROOT / top).rglob("*.py")
    )
    assert not {folder: count for folder, count in counts.items() if count > 25}


def test_the_simulator_shares_no_formula_with_what_inverts_it():
    plumbing = (
        "processing.common.errors",
        "processing.common.files",
        "processing.touchstone",
        "processing.common.quantities",
        "processing.common.input_limits",
        "sequences.models",
        "sequences.roles.stand_ins",
        "instruments.roles",
        "instruments.errors",
        "simulator",
    )
    assert not [(path.name, name) for path, name in imports("simulator") if not name.startswith(plumbing)]


def test_planning_touches_no_run_and_no_folder():
    assert not [
        name
        for _, name in imports("sequences/planning")
        if name.startswith(("sequences.running", "sequences.storage"))
    ]


def test_every_package_is_in_the_wheel():
    listed = tomllib.loads((ROOT / "pyproject.toml").read_text(encoding="utf-8"))["tool"]["setuptools"]
    found = {
        ".".join(("manyport", *path.parent.relative_to(ROOT).parts))
        for folder in listed["package-dir"].values()
        for path in (ROOT / folder).rglob("__init__.py")
    }
    assert found == set(listed["packages"])
