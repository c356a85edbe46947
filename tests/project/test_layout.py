import ast
import tomllib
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


def test_the_simulator_shares_no_formula_with_what_inverts_it():
    plumbing = (
        "processing.common.errors",
        "processing.common.files",
        "processing.touchstone",
        "processing.common.quantities",
        "processing.common.input_limits",
        "sequences.models",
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
