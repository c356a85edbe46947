"""The virtual bench of a bench file."""

from ..processing.common.errors import InputError
from ..processing.common.files import FileName
from ..sequences.models.loading import load_bench
from ..simulator import VirtualBench


def virtual_bench(bench: FileName) -> VirtualBench:
    """Build the virtual bench that a bench file describes.

    Args:
        bench: The bench file. It needs a `simulation` section.

    Returns:
        The virtual bench. Inside a `with` block it serves on loopback, on the bench file's ports where those
        are free.

    Raises:
        InputError: The file cannot be read, is not valid, or cannot be simulated.
    """
    model = load_bench(bench)
    try:
        return VirtualBench(model, use_bench_ports=True)
    except InputError as error:
        raise InputError(f"{bench}: {error}") from None
