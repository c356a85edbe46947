"""Times, texts, commands and arrays in the form that a run's page holds them."""

import base64
import os
import shlex
import subprocess
from pathlib import Path

import numpy as np
from numpy.typing import ArrayLike

from ...sequences.storage.summary import local_time


def clock_time(seconds: float) -> str:
    """Format a time in the zone of the PC that writes the page, wherever the page is read."""
    return local_time(seconds)[:19].replace("T", " ")


def clipped(text: str, most: int = 300) -> str:
    return text if len(text) <= most else text[: most - 1] + "…"


def counted(number: int, noun: str) -> str:
    return f"{number:,} {noun}" + "s" * (number != 1)


def command(name: str, folder: Path) -> str:
    words = ["manyport", name, str(folder.resolve())]
    return subprocess.list2cmdline(words) if os.name == "nt" else shlex.join(words)


def packed(values: ArrayLike, dtype: str) -> str:
    return base64.b64encode(np.asarray(values, dtype=dtype).tobytes()).decode("ascii")
