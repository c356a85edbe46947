"""What the operator is told to do."""

from collections.abc import Iterable, Mapping

from ..models.analyzer_section import LETTERS, MODULE
from ..models.bench import Bench, Probe
from .steps import Landing

_LABEL_RULE = "Label each termination with the number of its port, and use it on no other."
_PARTS = {"match": "load", "short": "short", "other": "termination"}


def ports_text(ports: Iterable[int]) -> str:
    numbers = [str(port) for port in ports]
    return f"port {numbers[0]}" if len(numbers) == 1 else f"ports {', '.join(numbers[:-1])} and {numbers[-1]}"


def mounting_text(bench: Bench, old: Mapping[str, str] | None, new: Mapping[str, str]) -> str:
    fresh = {side: name for side, name in new.items() if old is None or old.get(side) != name}
    if old is None:
        text = "Make sure that exactly these probes are mounted: "
        text += ", ".join(f"'{name}' in the {side}" for side, name in new.items())
    else:
        off = [f"take '{name}' off the {side}" for side, name in old.items() if new.get(side) != name]
        text = "Remount: " + ", ".join(
            off + [f"mount '{name}' in the {side}" for side, name in fresh.items()]
        )
    if bench.prober.manual:
        text = f"Lift all probes. {text}"
    text += ". Level and align what you mount, and bend its cables as little as you can."
    fixed = {probe.name for probe in bench.all_probes if probe.fixed}
    if riding := [side for side, name in fresh.items() if name not in fixed and not bench.prober.manual]:
        sides = " and the ".join(riding)
        text += f" Set the home and the contact height of the {sides} positioner anew, and leave it raised."
    return text


def landing_text(bench: Bench, landing: Landing, before: Mapping[int, int]) -> str:
    """What to change, given the contacts that are already made on this target. If none are, all is said."""
    cables = bench.has_cables
    probes = [probe for probe in bench.all_probes if not probe.added or landing.standard]
    card = not landing.standard and probes[0].fixed and not cables
    reflect = landing.standard and len(landing.contacts) == 1 and landing.target != MODULE
    if reflect:
        text = _on_reflect(bench, landing)
    elif card:
        text = f"land it on '{landing.target}'"
    else:
        orders = [order for probe in probes if (order := _order(bench, probe, landing, before))]
        moves, rest = _idle_orders(landing, before)
        if moves and not orders[-1].startswith("move"):
            moves[0] = f"move {moves[0]}"
        *first, last = *orders, *moves
        text = "; ".join([f"{', '.join(first)}, and {last}" if first else last, *rest])
    if not cables and (reflect or not before):
        # The chuck is about to be moved, and would drag any tip that is still down.
        text = f"lift {'the probe card' if card else 'all probes'}, then {text}"
    elif landing.anew and len(landing.contacts) > 1:
        text = f"take the cables off, then {text}"
    if not before and not landing.standard and not card:
        text = f"for '{landing.target}', {text}"
    rule = _LABEL_RULE if landing.labelled and not before else ""
    return " ".join(filter(None, [f"{text[0].upper()}{text[1:]}.", rule, landing.note]))


def channel_text(bench: Bench, channel: int) -> str:
    """What the operator calls the cable or the probe of a channel."""
    probe = bench.probe_of[channel]
    if bench.probes:
        return f"'{probe.name}'" if len(probe.tips) == 1 else f"channel {channel} of '{probe.name}'"
    return f"the cable of {'switch channel' if bench.switch else 'analyzer port'} {channel}"


def _standard_text(bench: Bench, target: str) -> str:
    key, _, number = target.partition(".")
    if key == "lines" and bench.kit:
        return f"the LINE of {bench.kit.lines[int(number)].length * 1e6:g} um"
    return {"check": "the VERIFICATION standard", MODULE: f"the {MODULE}"}.get(
        target, f"the {target.upper()}"
    )


def _on_reflect(bench: Bench, landing: Landing) -> str:
    (channel,) = landing.contacts
    standard, end = _standard_text(bench, landing.target), channel_text(bench, channel)
    if not bench.has_cables:
        return f"land {end} on {standard}"
    return f"connect {standard} to {end.removeprefix('the cable of ')}"


def _place_text(bench: Bench, landing: Landing, ports: Iterable[int]) -> str:
    if not landing.standard:
        return f"device {ports_text(ports)}"
    if landing.target == MODULE:
        return f"port {' and '.join(LETTERS[port - 1] for port in ports)} of the {MODULE}"
    return f"{ports_text(ports).replace('port', 'end')} of {_standard_text(bench, landing.target)}"


def _order(bench: Bench, probe: Probe, landing: Landing, before: Mapping[int, int]) -> str:
    channels = [tip.channel for tip in probe.tips]
    wanted = {channel: landing.contacts[channel] for channel in channels if channel in landing.contacts}
    had = {channel: before[channel] for channel in channels if channel in before}
    if wanted == had:
        return ""
    cables = bench.has_cables
    name = f"'{probe.name}'" if bench.probes else channel_text(bench, channels[0])
    if not wanted:
        return f"take {name} off" if cables else f"lift {name}"
    if len(wanted) < len(channels):
        name = f"channel {' and '.join(map(str, wanted))} of {name}"
    place = _place_text(bench, landing, wanted.values())
    if had and had.keys() != wanted.keys() and not cables:
        return f"lift '{probe.name}', then land {name} on {place}"
    if not had:
        return f"connect {name} to {place}" if cables else f"land {name} on {place}"
    old = _place_text(bench, landing, had.values())
    new = place if landing.standard else _numbers(wanted.values())
    return f"move {name} from {old} to {new}" if cables else f"lift {name} from {old} and land it on {new}"


def _numbers(ports: Iterable[int]) -> str:
    return ports_text(ports).partition(" ")[2]


def _idle_orders(landing: Landing, before: Mapping[int, int]) -> tuple[list[str], list[str]]:
    """The terminations that change places with a cable, and the other orders for idle ports."""
    now, kinds = list(landing.contacts.values()), landing.terminations
    freed = [port for port in before.values() or kinds if port in kinds and port not in now]
    taken = [port for port in now if before and port in kinds and port not in before.values()]
    moves, rest = [], []
    for kind, part in _PARTS.items():
        if own := [port for port in freed if port in landing.labelled and kinds[port] == kind]:
            rest.append(f"put {ports_text(own).replace('port', part)} on {ports_text(own)}")
    freed, taken = ([port for port in ports if port not in landing.labelled] for ports in (freed, taken))
    for kind in ("match", "short"):
        part = _PARTS[kind]
        sources, goals = ([port for port in ports if kinds[port] == kind] for ports in (taken, freed))
        moves += [f"the {part} from {old} to {new}" for old, new in zip(sources, goals, strict=False)]
        if bare := goals[len(sources) :]:
            rest.append(f"put {f'{part}s' if len(bare) > 1 else f'a {part}'} on {ports_text(bare)}")
    for kind, order in (("open", "leave {} open"), ("other", "terminate {} as the plan says")):
        if ports := [port for port in freed if kinds[port] == kind]:
            rest.append(order.format(ports_text(ports)))
    return moves, rest
