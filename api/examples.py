"""The examples that come with manyport."""

from importlib.resources import files
from pathlib import Path

from ..processing.common.errors import InputError
from ..processing.common.files import FileName, atomic_file, refuse_existing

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
    target = Path(folder)
    if target.exists() and not target.is_dir():
        raise InputError(f"{target}: this is a file; give a folder")
    sources = sorted((files("manyport.examples") / example).iterdir(), key=lambda source: source.name)
    for source in sources:
        refuse_existing(target / source.name)
    for source in sources:
        with atomic_file(target / source.name) as copy:
            copy.write(source.read_bytes())
    return [target / source.name for source in sources]
