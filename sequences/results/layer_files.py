"""The files in a run's `deembedding/`, which are there for inspection and for use in other plans."""

from pathlib import Path

from ...processing.common.doubts import doubts_among, labelled
from ...processing.networks.simulated_mark import is_simulated, mark_simulated
from ...processing.synthesis.result_file import uncertainty_path, write_result
from ...processing.touchstone import write_network
from ..models.bench import Bench
from ..models.plan import Plan
from ..storage.folder import RunFolder
from ..storage.journal import Journal
from ..storage.run_warnings import warnings_under
from .pipeline_cache import PipelineCache
from .port_networks import PortNetworks


def write_layers(folder: RunFolder, journal: Journal, layers: PortNetworks, *, replace: bool = True) -> int:
    """Save the layers as Touchstone files, with the doubts of the calibration and of their extraction.

    Without `replace`, only files that are missing or empty are written. Returns how many were.
    """
    simulated, written = journal.state.simulated, 0
    comments = labelled(doubts_among(warnings_under(journal, journal.state.calibration)))
    for kind, networks in layers.networks().items():
        for port, network in networks.items():
            path = folder.deembedding / f"{kind}_{port}.s{network.nports}p"
            if replace or _lost(path):
                marked = mark_simulated(network, simulated or is_simulated(network))
                write_network(marked, path, comments=comments, overwrite=True)
                written += 1
    if dummies := layers.dummies:
        for role, dummy in (("open", dummies.open), ("short", dummies.short)):
            if dummy is None:
                continue
            path = folder.deembedding / f"{role}.s{dummy.network.nports}p"
            if replace or _lost(path) or _lost(uncertainty_path(path)):
                mark_simulated(dummy.network, simulated or is_simulated(dummy.network))
                write_result(dummy, path, comments=comments, overwrite=True)
                written += 1
    return written


def rebuild_layers(plan: Plan, bench: Bench, folder: RunFolder, journal: Journal) -> int:
    """Write again the files that the run has saved and lost since. Returns how many."""
    state, number = journal.state, journal.state.calibration
    measured = plan.synthesis.terminations == "measured" or any(sweeps for _, sweeps in state.structures)
    if not (state.port_networks_ready and measured) or (number and not folder.calibration(number).exists()):
        return 0
    layers = PipelineCache(plan, bench, folder, journal).get(number).layers
    return write_layers(folder, journal, layers, replace=False)


def _lost(path: Path) -> bool:
    return not (path.is_file() and path.stat().st_size)
