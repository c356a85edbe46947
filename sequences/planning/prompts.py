"""What the operator is told to do."""

from collections.abc import Iterable, Mapping

from ..models.bench import Bench, Probe
from .steps import Landing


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
    text += ". Level and align what you mount, and bend its cables as little as you can."
    fixed = {probe.name for probe in bench.all_probes if probe.fixed}
    if riding := [side for side, name in fresh.items() if name not in fixed and not bench.prober.manual]:
        sides = " and the ".join(riding)
        text += f" Set the home and the contact height of the {sides} positioner anew, and leave it raised."
    return text


def landing_text(bench: Bench, landing: Landing, before: Mapping[int, int]) -> str:
    target = f"the {_standard_text(bench, landing.target)}" if landing.standard else f"'{landing.target}'"
    probes = [probe for probe in bench.all_probes if not probe.added or landing.standard]
    if not landing.standard and probes[0].fixed and bench.probes:
        orders = ["land the probe card"]
    else:
        orders = [order for probe in probes if (order := _order(probe, landing, before))]
    again = "Lift, and land again. " if landing.anew else ""
    return f"{again}On {target}: {'; '.join(orders)}. {landing.note}".strip()


def _standard_text(bench: Bench, target: str) -> str:
    key, _, number = target.partition(".")
    if key == "lines" and bench.kit:
        return f"line of {bench.kit.lines[int(number)].length * 1e6:g} um"
    return target


def _order(probe: Probe, landing: Landing, before: Mapping[int, int]) -> str:
    channels = [tip.channel for tip in probe.tips]
    wanted = {channel: landing.contacts[channel] for channel in channels if channel in landing.contacts}
    had = {channel: before[channel] for channel in channels if channel in before}
    if not wanted:
        return f"take '{probe.name}' off" if had else ""
    if wanted == had:
        return f"leave '{probe.name}' on {ports_text(wanted.values())}"
    whole = len(wanted) == len(channels)
    tips = "" if whole else f"channel {', '.join(map(str, wanted))} of "
    one_port = landing.standard and len(landing.contacts) == 1
    return f"connect {tips}'{probe.name}'" + ("" if one_port else f" to {ports_text(wanted.values())}")
