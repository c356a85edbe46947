"""The guided check of which way each stage's axes run."""

import math
from collections.abc import Callable, Iterator, Sequence

from ...instruments.probers.clearance import HOME, in_um, plus
from ...instruments.probers.motion_guard import Guard
from ...instruments.roles import CHUCK, WAFER, Finding, Point, Prober
from ..models.bench import Bench
from ..models.prober_section import Stage
from ..planning.geometry import box, obstacle
from .connections import build_guard

Ask = Callable[[str, Sequence[str]], str]
"""Puts a question to the operator and returns one of the choices."""

_COMPASS = {"x": ("east", "west"), "y": ("north", "south")}
_SEEN = ("east", "west", "north", "south", "again", "none")
_STEPS = (200e-6, 100e-6, 50e-6)
_SHORTEST = 20e-6
_AT_HOME = 3e-6


def check_axes(bench: Bench, prober: Prober, ask: Ask) -> Iterator[Finding]:
    guard = build_guard(bench, prober)
    if prober.site() != WAFER:
        yield Finding("axes", False, "move the chuck to the wafer area on the station, then try again")
        return
    question = (
        "The chuck and the positioners will separate, and stay so. Each then moves by up to "
        f"{_STEPS[0] * 1e6:.0f} um and back. Watch through the microscope: east is right, north is away "
        "from you. Go on?"
    )
    if ask(question, ("yes", "no")) != "yes":
        yield Finding("axes", False, "not checked: the operator declined")
        return
    for stage in guard.stages:
        guard.separate(stage)
    assert bench.prober.chuck is not None, "a motorised prober has chuck limits"
    yield from _check_stage(bench, guard, CHUCK, bench.prober.chuck, ask)
    # Positioners must start at home. Anywhere else, a reversed axis would mean that the probe is not where
    # the guard thinks it is.
    away = [name for name in bench.prober.positioners if math.dist(guard.position(name), HOME) > _AT_HOME]
    if away:
        advice = f"move these positioners to their homes on the station, then try again: {', '.join(away)}"
        yield Finding("positioner axes", False, advice)
        return
    for name, positioner in bench.prober.positioners.items():
        yield from _check_stage(bench, guard, name, positioner, ask)


def _check_stage(bench: Bench, guard: Guard, stage: str, section: Stage, ask: Ask) -> Iterator[Finding]:
    for axis, (forward, backward) in _COMPASS.items():
        start, what = guard.position(stage), f"{stage} {axis} axis"
        step = _safe_step(bench, guard, stage, section, start, axis)
        if step is None:
            yield Finding(
                what, False, f"no room to move from {in_um(start)} within the travel range and the probes"
            )
            continue
        seen = "again"
        while seen == "again":
            seen = _watch(guard, stage, start, axis, step, ask)
        expected, opposite = (forward, backward) if step > 0 else (backward, forward)
        key = f"prober.chuck.invert_{axis}" if stage == CHUCK else f"prober.positioners.{stage}.invert_{axis}"
        inverted = section.invert_x if axis == "x" else section.invert_y
        if seen == expected:
            yield Finding(what, True, f"runs as the bench file says ({key}: {str(inverted).lower()})")
        elif seen == opposite:
            yield Finding(what, False, f"runs the other way: set {key}: {str(not inverted).lower()}")
        elif seen == "none":
            yield Finding(what, False, "no movement was seen: check the positioner's quadrant and number")
        else:
            yield Finding(
                what, False, f"the tips went {seen}: x and y are exchanged; set that on the station"
            )


def _shifted(start: Point, axis: str, step: float) -> Point:
    return plus(start, (step, 0.0) if axis == "x" else (0.0, step))


def _safe_step(
    bench: Bench, guard: Guard, stage: str, section: Stage, start: Point, axis: str
) -> float | None:
    """A step that does no harm whichever way the axis really runs."""
    mounted, distance = guard.mounted or {}, bench.prober.min_distance

    def free(step: float) -> bool:
        to = _shifted(start, axis, step)
        rides = stage in mounted and not mounted[stage].fixed
        return box(section.limits).holds(to) and not (rides and obstacle(mounted, {}, stage, to, distance))

    both_ways = [step for step in _STEPS if free(step) and free(-step)]
    # With room on one side only, the step is so short that the wrong way keeps most of the spacing.
    short = min(_SHORTEST, distance / 4)
    return next(iter(both_ways + [step for step in (short, -short) if free(step)]), None)


def _watch(guard: Guard, stage: str, start: Point, axis: str, step: float, ask: Ask) -> str:
    def move(to: Point) -> None:
        guard.move_chuck(WAFER, to) if stage == CHUCK else guard.move_probe(stage, to)

    size = f"{abs(step) * 1e6:.0f} um"
    if stage == CHUCK:
        name, question = (
            "chuck",
            "Which way did the tips go over the wafer? The wafer itself goes the other way.",
        )
    else:
        name, question = f"{stage} positioner", f"Which way did the {stage} positioner's tips go?"
    ask(f"Next, the {name} moves by {size} along its {axis} axis. Ready?", ("yes",))
    move(_shifted(start, axis, step))
    try:
        return ask(question, _SEEN)
    finally:
        move(start)
