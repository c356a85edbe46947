"""The demo from an installation outside the checkout. Dependencies are borrowed, so nothing is downloaded."""

import shutil
import subprocess
import sys
import sysconfig
import venv
from pathlib import Path

import pytest

from benchmarks.example_files import EXACT_BENCH, changed

ROOT = Path(__file__).resolve().parents[2]
OFFLINE = ["--no-index", "--no-deps", "--no-build-isolation", "--quiet"]


def run(*arguments, cwd):
    done = subprocess.run(list(map(str, arguments)), cwd=cwd, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


@pytest.mark.slow
@pytest.mark.parametrize("origin", ["wheel", "git"])
def test_the_demo_runs_when_installed(tmp_path, origin):
    source, home = tmp_path / "source", tmp_path / "home"
    shutil.copytree(
        ROOT,
        source,
        ignore=shutil.ignore_patterns(".*", "build", "*.egg-info", "__pycache__", "manyport-demo*"),
    )
    changed(source / "examples" / "butler" / "bench.yaml", EXACT_BENCH)
    if origin == "wheel":
        run(sys.executable, "-m", "pip", "wheel", *OFFLINE, ".", "--wheel-dir", tmp_path, cwd=source)
        (requirement,) = tmp_path.glob("*.whl")
    elif shutil.which("git"):
        for command in (
            ["init"],
            ["add", "."],
            ["-c", "user.name=test", "-c", "user.email=test@example.org", "commit", "-m", "All"],
        ):
            run("git", *command, cwd=source)
        requirement = f"git+{source.as_uri()}"
    else:
        pytest.skip("git is not installed")
    venv.create(home)
    paths = sysconfig.get_paths("venv", vars={"base": str(home), "platbase": str(home)})
    Path(paths["purelib"], "borrowed.pth").write_text(sysconfig.get_path("purelib"))
    python, command = (Path(paths["scripts"], name) for name in ("python", "manyport"))
    run(python, "-m", "pip", "install", *OFFLINE, "--ignore-installed", requirement, cwd=tmp_path)
    source.rename(tmp_path / "gone")
    (home / "instruments.py").write_text("raise SystemExit('a file of the lab was imported')")

    assert str(home) in run(python, "-c", "import manyport.api as api; print(api.__file__)", cwd=home)
    printed = run(command, "demo", cwd=home).splitlines()
    errors = {line.split()[0]: float(line.split()[2]) for line in printed[-3:]}
    assert errors["weighted"] < 1e-3 < errors["renormalize"] < 0.1 < errors["naive"]
    assert (home / "manyport-demo" / "results" / "butler.s8p").exists()
    assert (home / "manyport-demo" / "report.html").exists()
    if origin == "wheel":
        run(command, "plot", "manyport-demo/results/butler.s8p", "--out", "butler.png", cwd=home)
        answers = "ports=4, start=1e9, stop=2e9"
        run(python, "-c", f"from manyport import api; api.init_from_answers('own', {answers})", cwd=home)
        run(command, "init", "manual", "m", cwd=home)
        run(command, "run", "m/plan.yaml", "--bench", "m/bench.yaml", "--dry-run", cwd=home)
