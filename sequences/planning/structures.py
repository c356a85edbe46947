"""The landings on test structures that the de-embedding asks the bench to measure."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import TypeVar

from ...processing.common.errors import InputError
from ..models.bench import Bench
from ..models.deembedding import Dummy, Structure
from ..models.plan import Plan
from .device import has_card
from .placement import Placer, contacts_of, positions_of
from .routing import Router
from .steps import Landing, Spot, Sweep

T = TypeVar("T")


def open_end_name(line: Structure) -> str:
    return f"{line.name} with an open end"


def dummy_sweeps(dummy: Dummy, named: Mapping[str, T]) -> dict[tuple[int, ...], T]:
    """Of things that are named after sweeps, those of this dummy, by their ports."""
    parts = ((*name.rpartition(": ports "), each) for name, each in named.items())
    return {tuple(map(int, ports.split(","))): each for name, _, ports, each in parts if name == dummy.name}


def is_on_dummy(plan: Plan, landing: Landing) -> bool:
    section = plan.deembedding.open_short
    return section is not None and landing.target in [dummy.name for dummy in section.dummies.values()]


def structure_landings(
    plan: Plan, bench: Bench, router: Router, device: Sequence[Landing] = ()
) -> list[Landing]:
    """One landing for each structure, with one sweep that has its name; then the `device`'s on each dummy."""
    wanted: dict[str, tuple[Structure, int, int]] = {}

    def want(structure: Structure, pads: int, probed: int, name: str | None) -> None:
        if name and wanted.setdefault(name, (structure, pads, probed))[0] != structure:
            raise InputError(f"deembedding: two structures are named {name!r}")

    if lines := plan.deembedding.two_line:
        want(lines.short, 2, 2, lines.short.name)
        # The far pad of a structure of its own is never probed, so the plan need not say where it is.
        pads = 1 if lines.opened is lines.open_line and len(lines.opened.pads) < 2 else 2
        want(lines.opened, pads, 1, None if lines.open_file else open_end_name(lines.opened))
        want(lines.long, 2, 2, lines.long.name)
    if contactor := plan.deembedding.contactor:
        under = [via for port in range(1, plan.device.ports + 1) for via in contactor.vias_under(port)]
        for via in (*contactor.direct, *under):
            want(via, 1, 1, via.name)
    landings = [_landing(bench, router, name, *request) for name, request in wanted.items()]
    for dummy in plan.deembedding.open_short.dummies.values() if plan.deembedding.open_short else ():
        if any(landing.target == dummy.name for landing in landings):
            raise InputError(f"deembedding: two structures are named {dummy.name!r}")
        if dummy.name:
            landings += [_on_dummy(bench, dummy, landing) for landing in device]
    return landings


def _on_dummy(bench: Bench, dummy: Dummy, landing: Landing) -> Landing:
    if dummy.at is None and not bench.prober.manual:
        raise InputError(f"deembedding: {dummy.name!r}: a motorised prober needs `at`")
    return replace(
        landing,
        name=f"{dummy.name}: {landing.name}",
        sweeps=tuple(
            replace(sweep, name=f"{dummy.name}: ports {','.join(map(str, sweep.ports))}")
            for sweep in landing.sweeps
        ),
        spot=Spot(at=dummy.at or (0.0, 0.0)),
        target=str(dummy.name),
    )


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
