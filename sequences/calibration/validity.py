"""The conditions that a calibration was made under, and whether a later run shares them."""

import time
from collections.abc import Collection, Iterable, Mapping
from dataclasses import replace
from typing import Any

from ...instruments.roles import AnalyzerSetup
from ...processing.calibration import Calibration, Node, load_calibration
from ...processing.calibration.one_path import ONE_PATH
from ...processing.common.doubts import note
from ...processing.common.errors import InputError
from ...processing.common.files import FileName
from ...processing.networks.grids import Real, describe_grid, same_grid
from ..calibration_methods.switch_terms import saved_term_warnings
from ..models.bench import Bench, SignalPath
from ..models.plan import Plan
from ..planning.device import has_card
from ..planning.steps import node
from ..roles import ROLES
from .system_impedance import IMPEDANCE, system_impedance


def _wiring(bench: Bench, path: SignalPath) -> dict[str, Any]:
    return {"probe": bench.probe_of[path.channel].name, "relays": sorted(bench.paths[path])}


def conditions(
    plan: Plan,
    bench: Bench,
    instruments: Mapping[str, str],
    setup: AnalyzerSetup,
    paths: Collection[SignalPath],
) -> dict[str, Any]:
    return {
        "instruments": dict(instruments),
        "settings": setup.settings,
        "power": plan.sweep.power,
        **({"port_power": own} if (own := _port_power(plan)) else {}),
        IMPEDANCE: system_impedance(bench, None),
        "paths": {node(path): _wiring(bench, path) for path in paths},
    }


def has_fewest_thrus(calibration: Calibration) -> bool:
    """Whether most of its paths were joined by the reciprocity of the switch, and not by a thru."""
    return calibration.conditions.get("thrus") == "fewest"


def describe(calibration: Calibration) -> str:
    errors = [check["error"] for check in calibration.conditions.get("verification", [])]
    verified = f"off by up to {max(errors):.2g} on its verification standard" if errors else "not verified"
    refreshed = f", {len(calibration.refreshed)} refreshed from reflects" * bool(calibration.refreshed)
    fewest = " with the fewest thrus" * has_fewest_thrus(calibration)
    return f"{calibration.method.upper()} on {len(calibration.nodes)} paths{fewest}{refreshed}, {verified}"


def load_for_bench(file: FileName, bench: Bench) -> Calibration:
    """Read a calibration, and name its paths as this bench does.

    One that was solved from files only numbers its paths. Each number is taken as the analyzer port of
    that number, cabled without a switch.
    """
    calibration = load_calibration(file)
    direct: dict[Node, Node] = {path.port: node(path) for path, relays in bench.paths.items() if not relays}

    def named(nodes: Iterable[Node]) -> Any:
        return tuple(direct.get(each, each) for each in nodes)

    return replace(
        calibration,
        nodes=named(calibration.nodes),
        thrus={named(edge): thru for edge, thru in calibration.thrus.items()},
        refreshed={direct.get(each, each): change for each, change in calibration.refreshed.items()},
        excess={named(edge): excess for edge, excess in calibration.excess.items()},
        errors=tuple(replace(group, nodes=named(group.nodes)) for group in calibration.errors),
    )


def require_fits_plan(
    calibration: Calibration,
    name: str,
    plan: Plan,
    bench: Bench,
    paths: Collection[SignalPath],
    frequency: Real,
) -> list[str]:
    """Refuse a calibration that does not fit the sweep or the routes; return what is only doubtful."""
    if not same_grid(calibration.frequency, frequency):
        raise InputError(
            f"{name}: it is for {describe_grid(calibration.frequency)}, "
            f"and the sweep has {describe_grid(frequency)}"
        )
    if calibration.conditions.get(ONE_PATH):
        raise InputError(f"{name}: it is for a one-path analyzer, and a run sweeps in both directions")
    wired = calibration.conditions.get("paths", {})
    for path in sorted(paths):
        if node(path) not in calibration.nodes:
            raise InputError(
                f"{name}: the plan uses the path from {path} (node '{node(path)}'), which is not calibrated"
            )
        if wired.get(node(path), _wiring(bench, path)) != _wiring(bench, path):
            raise InputError(
                f"{name}: the path from {path} had another probe or other relays when it was calibrated"
            )
        needs_idle = has_card(bench) and bench.paths[path] and plan.synthesis.terminations == "measured"
        refined = has_fewest_thrus(calibration) and plan.synthesis.method == "weighted"
        if needs_idle and not refined and path.channel not in calibration.terminations:
            raise InputError(f"{name}: it holds no idle termination for channel {path.channel}")
    warnings = [*calibration.warnings, *saved_term_warnings(calibration)]
    age = time.time() - calibration.conditions.get("time", time.time())
    if age > plan.calibration.max_age:
        warnings.append(note(f"{name}: the calibration is {age / 3600:.1f} hours old"))
    if (power := calibration.conditions.get("power", plan.sweep.power)) != plan.sweep.power:
        warnings.append(
            f"{name}: it was made at {power:g} dBm; a change of the source's attenuator would void it"
        )
    if "power" in calibration.conditions and calibration.conditions.get("port_power", "") != _port_power(
        plan
    ):
        warnings.append(
            f"{name}: it was made with another sweep.port_power; a change of an attenuator would void it"
        )
    return warnings


def require_fits_instruments(
    calibration: Calibration, name: str, instruments: Mapping[str, str], simulated: bool
) -> None:
    if calibration.simulated and not simulated:
        raise InputError(f"{name}: the calibration is simulated, and this bench is real")
    for role in (each.name for each in ROLES.values() if each.in_signal_path):
        then = calibration.conditions.get("instruments", {}).get(role)
        # The fourth field is the firmware, whose update changes no error term.
        if then and then.split(",")[:3] != instruments.get(role, "").split(",")[:3]:
            raise InputError(f"{name}: it was made with the {role} {then!r}, not {instruments.get(role)!r}")


def _port_power(plan: Plan) -> str:
    return ", ".join(f"{power:g} dBm at port {port}" for port, power in plan.settings.port_power)
