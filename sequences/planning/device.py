"""The landings that measure one device, in full or screened, in an order that keeps motion low."""

from collections import Counter
from collections.abc import Sequence
from dataclasses import replace
from functools import cache
from typing import Literal

from ...processing.common.errors import InputError
from ...processing.common.new_checks import refuse_new_run
from ...processing.screening import fewest_of, packed
from ..models.bench import Bench
from ..models.plan import Plan
from .coverage import Block, cover, nearest, nearest_first
from .limit_tests import limit_tests, needed_entries
from .placement import Placement, Placer, contacts_of, effort, positions_of
from .prompts import ports_text
from .routing import Router
from .steps import Landing, Sweep

Strategy = Literal["groups", "covering"]
_TIES_TRIED = 6
# The journal finds sweeps by name, so those of screening must not share one with a full measurement's.
_SCREENING = "screening "


def has_card(bench: Bench) -> bool:
    return any(probe.fixed for probe in bench.all_probes)


def device_landings(plan: Plan, bench: Bench, router: Router, *strategies: Strategy) -> list[Landing]:
    """The landings by the first of those strategies that take the fewest sweeps."""
    if has_card(bench):
        blocks = min((_card_blocks(plan, bench, router, strategy) for strategy in strategies), key=len)
        return [_card_landing(plan, bench, router, blocks)]
    return min(
        (_probe_landings(plan, bench, router, strategy) for strategy in strategies),
        key=lambda landings: sum(len(landing.sweeps) for landing in landings),
    )


def device_subarrays(plan: Plan, bench: Bench, router: Router, strategy: Strategy) -> list[tuple[int, ...]]:
    """The ports of each sweep of `device_landings`, in any order. On a large card this is much quicker."""
    if has_card(bench):
        return [tuple(sorted(block)) for block in _card_blocks(plan, bench, router, strategy)]
    return [sweep.ports for each in _probe_landings(plan, bench, router, strategy) for sweep in each.sweeps]


def _name(ports: tuple[int, ...]) -> str:
    return f"ports {','.join(map(str, ports))}"


def _card_blocks(plan: Plan, bench: Bench, router: Router, strategy: Strategy) -> list[Block]:
    channels = _card_channels(plan)
    for port, channel in channels.items():
        if channel not in bench.tips or bench.probe_of[channel].added:
            raise InputError(f"device.channels: the probe card has no channel {channel} for port {port}")
    if len(set(channels.values())) < len(channels):
        raise InputError("device.channels: two ports have the same channel")

    def realize(block: Block) -> Block | None:
        return block if router.route([channels[port] for port in sorted(block)]) else None

    slots = len({path.port for channel in channels.values() for path in router.paths_to(channel)})
    try:
        return cover([Block([port]) for port in sorted(channels)], slots, strategy, realize)
    except InputError as error:
        raise InputError(f"switch.routes: {error}: no two routes reach them at once") from None


def _card_channels(plan: Plan) -> dict[int, int]:
    return plan.device.channels or {port: port for port in range(1, plan.device.ports + 1)}


def _card_landing(plan: Plan, bench: Bench, router: Router, blocks: list[Block]) -> Landing:
    channels, ports = _card_channels(plan), [tuple(sorted(block)) for block in blocks]
    routed = router.route_all([[channels[port] for port in own] for own in ports])
    sweeps = [Sweep(_name(ports[place]), routed[place], ports[place]) for place in nearest_first(blocks)]
    return Landing("card", {channel: port for port, channel in channels.items()}, tuple(sweeps), bench.mounts)


def _probe_landings(plan: Plan, bench: Bench, router: Router, strategy: Strategy) -> list[Landing]:
    placer = _device_placer(plan, bench, router)
    groups = placer.groups()
    slots = min(len(placer.probes), bench.vna.ports // max(map(len, groups)))

    @cache
    def realize(block: Block) -> Block | None:
        placement = placer.place(block)
        return Block(contacts_of(placement).values()) if placement else None

    try:
        left = dict.fromkeys(cover(groups, slots, strategy, realize))
    except InputError as error:
        raise InputError(
            f"device: {error}: the probes cannot reach both without crossing or coming too close"
        ) from None
    placements: list[Placement] = []
    previous: Placement = ()
    while left:
        ties = nearest(Block(contacts_of(previous).values()), left, _TIES_TRIED)
        options = {block: placement for block in ties if (placement := placer.place(block, previous))}
        block = min(options, key=lambda block: effort(options[block], previous))
        previous = options[block]
        placements.append(previous)
        del left[block]
    # A dual probe adds its second port to a sub-array, which can make two sub-arrays the same.
    placements = list(
        {tuple(contacts_of(placement).values()): placement for placement in placements}.values()
    )
    routed = router.route_all([list(contacts_of(placement)) for placement in placements])
    landings = []
    for placement, paths in zip(placements, routed, strict=True):
        contacts = contacts_of(placement)
        ports = tuple(contacts.values())
        sweeps = (Sweep(_name(ports), paths, ports),)
        landings.append(
            Landing(
                _name(ports),
                contacts,
                sweeps,
                bench.mounts,
                positions_of(placement),
                terminations=_by_hand(plan),
                labelled=labelled_ports(plan),
            )
        )
    return _landed_twice(landings, placements) if plan.contact.check else landings


def _device_placer(plan: Plan, bench: Bench, router: Router) -> Placer:
    device = plan.device
    if not device.pads and not bench.prober.manual:
        raise InputError("device.pads: motorised positioners need the position of each pad")
    if device.channels:
        raise InputError("device.channels: only a probe card, whose probes are fixed, has a channel per port")
    if unknown := device.reach.keys() - {probe.name for probe in bench.all_probes}:
        raise InputError(f"device.reach: the bench has no probe {min(unknown)!r}")
    placer = Placer(bench, router, device.ports, device.pads, device.reach)
    if sum(sorted(len(probe.tips) for probe in placer.probes)[:2]) > bench.vna.ports:
        raise InputError(
            "probes: two of them have more tips than the analyzer has ports, so an idle port would see the "
            "switch in one sweep and its open pad in another. "
            "If one touchdown covers all pads, make them `fixed`"
        )
    if unreached := [port for port, seats in placer.seats.items() if not seats]:
        raise InputError(f"device.pads: no probe reaches {ports_text(unreached)} within its travel range")
    return placer


def _landed_twice(landings: list[Landing], placements: list[Placement]) -> list[Landing]:
    """Lift and land a probe that would touch a port only once. It takes two landings to see a bad one."""
    landed: Counter[int] = Counter()
    for previous, placement in zip([(), *placements], placements, strict=False):
        landed.update(port for seat in placement if seat not in previous for port in seat.ports)
    for index in range(len(placements) - 1, 0, -1):
        for seat in placements[index]:
            if (
                seat.quadrant
                and seat in placements[index - 1]
                and any(landed[port] < 2 for port in seat.ports)
            ):
                landings[index] = replace(landings[index], anew=landings[index].anew | {seat.quadrant})
                landed.update(seat.ports)
    return landings


def _by_hand(plan: Plan) -> dict[int, str]:
    given, ports = plan.synthesis.terminations, range(1, plan.device.ports + 1)
    if given == "measured":
        return {}
    each = given if isinstance(given, dict) else dict.fromkeys(ports, given)
    return {port: kind if isinstance(kind := each[port], str) else "other" for port in ports}


def labelled_ports(plan: Plan) -> frozenset[int]:
    """The ports that have a reflection of their own, be it refined or stated for that port."""
    options = plan.synthesis
    per_port = isinstance(options.terminations, dict)
    return frozenset(
        port
        for port, kind in _by_hand(plan).items()
        if kind != "open" and (options.refine or (per_port and kind == "other"))
    )


def screening_landings(plan: Plan, bench: Bench, router: Router, full: Sequence[Landing]) -> list[Landing]:
    """The landings of a screened site, or none if the plan does not screen. `full` are the device's."""
    if plan.screening is None:
        return []
    if cause := _obstacle(plan):
        refuse_new_run(f"screening: {cause}")
        return []
    entries = needed_entries(limit_tests(plan))
    sweeps = [sweep for landing in full for sweep in landing.sweeps]
    chosen = [sweeps[index] for index in fewest_of([sweep.ports for sweep in sweeps], entries)]
    if has_card(bench):
        chosen = min(chosen, _own_sweeps(full[0], router, entries), key=len)
        landings = [replace(full[0], sweeps=tuple(chosen))]
    else:
        landings = [replace(each, anew=frozenset()) for each in full if each.sweeps[0] in chosen]
    if len(chosen) >= len(sweeps):
        refuse_new_run(f"screening: the limits need all {len(sweeps)} sub-array(s), so it would save nothing")
        return []
    return [
        replace(
            landing,
            name=_SCREENING + landing.name,
            sweeps=tuple(replace(sweep, name=_SCREENING + sweep.name) for sweep in landing.sweeps),
        )
        for landing in landings
    ]


def _obstacle(plan: Plan) -> str:
    if not plan.limits:
        return "it measures what the limits need, and the plan has no limits"
    if plan.deembedding.open_short:
        return (
            "deembedding.open_short mixes all ports, so each entry would depend directly on entries that "
            "were not measured; leave out one of the two"
        )
    if plan.states:
        return "a device with states is always measured in full; leave out screening or states"
    return "loss needs the whole result of every coupon; leave out one of the two" if plan.loss else ""


def _own_sweeps(card: Landing, router: Router, entries: Sequence[tuple[int, int]]) -> list[Sweep]:
    """Sub-arrays made for these entries. They keep to the paths of a full measurement where they can."""
    channel_of = {port: channel for channel, port in card.contacts.items()}
    known = {path for sweep in card.sweeps for path in sweep.paths}
    # A port that a full measurement never leaves idle may have no known termination.
    always = frozenset.intersection(*(frozenset(sweep.ports) for sweep in card.sweeps))

    def channels(block: frozenset[int]) -> list[int]:
        return [channel_of[port] for port in sorted(block)]

    size = max(len(sweep.ports) for sweep in card.sweeps)
    sweeps = []
    for block in packed(entries, size, lambda block: router.route(channels(block)) is not None, always):
        ports = tuple(sorted(block))
        if (paths := router.route(channels(block), known)) is None:
            return list(card.sweeps)
        known.update(paths)
        sweeps.append(Sweep(_name(ports), paths, ports))
    return sweeps
