"""A first plan and bench: an example, or one that is written from a few answers."""

from collections.abc import Iterable, Mapping
from importlib.resources import files
from pathlib import Path

from ..processing.common.errors import InputError
from ..processing.common.files import FileName, atomic_file, refuse_existing
from ..sequences.starter.answers import Answers, band_edge
from ..sequences.starter.texts import starter_texts

EXAMPLES = ("butler", "manual", "probe-card", "contactor", "coupons", "overnight", "mm-wave", "beamformer")


def init(example: str, folder: FileName) -> list[Path]:
    """Copy an example's files into a folder. No file is overwritten.

    Args:
        example: "butler", "manual", "probe-card", "contactor", "coupons", "overnight", "mm-wave" or
            "beamformer".
        folder: Where to put them. It is created if need be.

    Returns:
        The files that were written.

    Raises:
        InputError: The example is unknown, `folder` is a file, or one of the files exists already.
    """
    if example not in EXAMPLES:
        raise InputError(f"there is no example {example!r}; there are {', '.join(EXAMPLES)}")
    sources = sorted((files("manyport.examples") / example).iterdir(), key=lambda source: source.name)
    return _write({source.name: source.read_bytes() for source in sources}, folder)


def init_from_answers(
    folder: FileName,
    *,
    ports: int,
    start: float | str,
    stop: float | str,
    connection: str = "cables",
    analyzer: str = "auto",
    analyzer_ports: int = 2,
) -> list[Path]:
    """Write a commented plan and bench for your own device. No file is overwritten.

    They pass `check` and run on the virtual bench. For a real run, fill in the lines marked CHECK.

    Args:
        folder: Where to put `plan.yaml` and `bench.yaml`. It is created if need be.
        ports: How many ports the device has, from 2 to 64.
        start: The lowest frequency: hertz, or text such as "100 MHz".
        stop: The highest, up to 125 GHz.
        connection: "cables", "probes" that are landed by hand, or a probe "card" behind a switch matrix.
        analyzer: "auto", "keysight-pna", "rs-znb", "keysight-ena" or "copper-mountain".
        analyzer_ports: 2 or 4.

    Returns:
        The files that were written.

    Raises:
        InputError: An answer is not allowed, `folder` is a file, or one of the files exists already.
    """
    answers = Answers(ports, analyzer, analyzer_ports, connection, band_edge(start), band_edge(stop))
    return _write({name: text.encode() for name, text in starter_texts(answers).items()}, folder)


def require_room(folder: FileName, names: Iterable[str] = ("bench.yaml", "plan.yaml")) -> None:
    """Refuse a folder that is a file, or that holds one of these files."""
    if Path(folder).exists() and not Path(folder).is_dir():
        raise InputError(f"{folder}: this is a file; give a folder")
    for name in names:
        refuse_existing(Path(folder, name))


def _write(contents: Mapping[str, bytes], folder: FileName) -> list[Path]:
    require_room(folder, contents)
    for name, content in contents.items():
        with atomic_file(Path(folder, name)) as file:
            file.write(content)
    return [Path(folder, name) for name in contents]
