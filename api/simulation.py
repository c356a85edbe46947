"""The virtual bench of a bench file."""

from ..processing.common.errors import InputError
from ..processing.common.files import FileName
from ..sequences.models.loading import load_bench
from ..simulator import VirtualBench


def virtual_bench(bench: FileName) -> VirtualBench:
    """Serves on loopback inside a `with` block, on the bench file's ports where those are free."""
    model = load_bench(bench)
    try:
        return VirtualBench(model, use_bench_ports=True)
    except InputError as error:
        raise InputError(f"{bench}: {error}") from None
