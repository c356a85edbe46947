import subprocess
import sys
from pathlib import Path

import pytest


@pytest.mark.slow
@pytest.mark.parametrize("part", ["kills", "faults", "contacts", "growth", "station", "bias"])
def test_the_short_soak_meets_its_targets(part):
    command = [sys.executable, "-m", "benchmarks.soak", "--short", part]
    done = subprocess.run(command, cwd=Path(__file__).resolve().parents[2], capture_output=True, text=True)
    assert done.returncode == 0 and "  ok " in done.stdout, done.stdout + done.stderr
