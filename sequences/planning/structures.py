"""The landings on test structures that the de-embedding asks the bench to measure."""

from ...processing.common.errors import InputError
from ..models.bench import Bench
from ..models.deembedding import Structure
from ..models.plan import Plan
from .device import has_card
from .placement import Placer, contacts_of, positions_of
from .routing import Router
from .steps import Landing, Spot, Sweep


def open_end_name(line: Structure) -> str:
    return f"{line.name} with an open end"


def structure_landings(plan: Plan, bench: Bench, router: Router) -> list[Landing]:
    """One landing for each structure, with one sweep that has the structure's name."""
    wanted: dict[str, tuple[Structure, int, int]] = {}

    def want(structure: Structure, pads: int, probed: int, name: str | None) -> None:
        if name and wanted.setdefault(name, (structure, pads, probed))[0] != structure:
            raise InputError(f"deembedding: two structures are named {name!r}")

    if lines := plan.deembedding.two_line:
        want(lines.short, 2, 2, lines.short.name)
        want(lines.short, 2, 1, None if lines.open_end else open_end_name(lines.short))
        want(lines.long, 2, 2, lines.long.name)
    if contactor := plan.deembedding.contactor:
        under = [via for port in range(1, plan.device.ports + 1) for via in contactor.vias_under(port)]
        for via in (*contactor.direct, *under):
            want(via, 1, 1, via.name)
    return [_landing(bench, router, name, *request) for name, request in wanted.items()]


def _landing(
    bench: Bench, router: Router, name: str, structure: Structure, pads: int, probed: int
) -> Landing:
    place = f"deembedding: {structure.name!r}"
    if has_card(bench):
        raise InputError(f"{place}: a probe card cannot land on a test structure; give it as a file")
    manual = bench.prober.manual
    if not manual and (structure.at is None or set(structure.pads) != set(range(1, pads + 1))):
        raise InputError(f"{place}: a motorised prober needs `at`, and the position of pads 1 to {pads}")
    ports = tuple(range(1, probed + 1))
    # By hand, the pads are taken to be too far apart for one probe to span.
    positions = {pad: (pad * 1.0, 0.0) for pad in range(1, pads + 1)} if manual else structure.pads
    reach = {probe.name: ports for probe in bench.all_probes}
    placement = Placer(bench, router, pads, positions, reach).place(ports)
    if placement is None:
        raise InputError(f"{place}: the probes cannot reach its pads")
    contacts = contacts_of(placement)
    sweep = Sweep(name, router.route_all([list(contacts)])[0], ports)
    return Landing(
        name,
        contacts,
        (sweep,),
        bench.mounts,
        positions_of(placement),
        Spot(at=structure.at or (0.0, 0.0)),
        target=str(structure.name),
        note="Leave its other end open." if probed < pads else "",
    )
