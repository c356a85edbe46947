"""From files and a choice of parameters and quantities to a picture, with all that must be said in it."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace

import numpy as np

from ...processing.common.errors import InputError
from ...processing.common.input_limits import MAX_PORTS
from ...processing.networks.mixed_mode import mixed_mode_matrix, pairing_doubts, pairing_hint
from ...sequences.limit_quantities import Parameter
from ...sequences.limit_quantities.families import is_family, members
from ...sequences.limit_quantities.parameters import MixedMode, NoSuchPair
from .axes import panel, time_range
from .picture import Curve, Panel, Picture
from .sources import Source
from .views import COVERAGE, VIEWS, Drawn, View

_MOST_BANDS = 16
_MOST_CURVES = 2000


@dataclass
class _Remarks:
    """Each text with the files that it concerns, so that a wafer's common doubt stands once."""

    files: int
    texts: dict[str, dict[str, None]] = field(default_factory=dict)

    def add(self, texts: Sequence[str], file: str = "") -> None:
        for text in texts:
            self.texts.setdefault(text, {}).update({file: None} if file else {})

    def lines(self) -> list[str]:
        return [
            f"{', '.join(names)}: {text}" if 0 < len(names) < self.files else text[0].upper() + text[1:]
            for text, names in self.texts.items()
        ]


def compose(
    sources: Sequence[Source],
    parameters: Sequence[str],
    quantities: Sequence[str],
    until: float | None,
    title: str | None,
) -> Picture:
    """The picture. `until` ends the time axis, in seconds. Raises InputError for what cannot be drawn."""
    doubts, notes = _Remarks(len(sources)), _Remarks(len(sources))
    panels = [_panel(name, sources, parameters, until, doubts, notes) for name in dict.fromkeys(quantities)]
    for source in sources:
        doubts.add(source.doubts, source.name)
        if source.flagged.any():
            count = f"{source.flagged.sum()} of {len(source.flagged)} points"
            doubts.add([f"{count} are flagged as not to be trusted (× over frequency)"], source.name)
        notes.add(source.notes, source.name)
        if source.uncertainty is None:
            notes.add(["no uncertainty is known"], source.name)
    if len({source.impedance for source in sources}) > 1:
        doubts.add(["the files have different reference impedances, so their curves do not compare"])
    simulated = [source.name for source in sources if source.simulated]
    if len(simulated) < len(sources):
        for name in simulated:
            notes.add(["SIMULATED"], name)
    names = [source.name for source in sources]
    heading = title or (
        ", ".join(names) if len(names) < 4 else f"{len(names)} files, {names[0]} to {names[-1]}"
    )
    return Picture(heading, panels, bool(simulated), doubts.lines(), notes.lines())


def _panel(
    quantity: str,
    sources: Sequence[Source],
    wanted: Sequence[str],
    until: float | None,
    doubts: _Remarks,
    notes: _Remarks,
) -> Panel:
    view = VIEWS[quantity]
    chosen = [
        (source, name, parameter)
        for source in sources
        for name, parameter in _parameters(source, wanted, view, notes).items()
    ]
    if not chosen:
        needed = "a reflection, such as S11 or SDD11" if view.reflections_only else "a parameter"
        raise InputError(f"{quantity} needs {needed} that was measured")
    if len(chosen) > _MOST_CURVES:
        raise InputError(f"{len(chosen)} curves are too many for one picture; choose fewer parameters")
    found = []
    for source, name, parameter in chosen:
        if len(chosen) > _MOST_BANDS and source.uncertainty is not None:
            notes.add([f"with more than {_MOST_BANDS} curves in a panel, the uncertainty is not drawn"])
            source = replace(source, uncertainty=None)
        drawn = _draw(view, source, parameter)
        doubts.add([f"{view.label.lower()} of {name}: {text}" for text in drawn.doubts], source.name)
        notes.add(drawn.notes, source.name)
        if isinstance(parameter, MixedMode):
            if source.measured.all():
                doubts.add([text[2:] for text in pairing_doubts(source.s, source.pairs, "")], source.name)
            notes.add([f"balanced ports, as plus and minus: {_pairs_text(source)}"], source.name)
        if drawn.band is not None or drawn.radius is not None:
            notes.add(_shading_notes(view, parameter))
        found.append((source, name, drawn))
    span = None
    if view.along == "time":
        span = time_range([(each.x, each.signal) for *_, each in found if each.signal is not None], until)
        notes.add(["the time domain uses a Hamming window; a reflection's time is there and back"])
    if view.along == "plane":
        notes.add(["on the Smith chart a dot marks the lowest frequency, and the grid is normalized"])
    return panel(quantity, view, [_curve(view, source, name, drawn, span) for source, name, drawn in found])


def _draw(view: View, source: Source, parameter: Parameter) -> Drawn:
    try:
        # A singular point has an infinite uncertainty, and then no band.
        with np.errstate(invalid="ignore"):
            trace = source.trace(parameter)
            if isinstance(parameter, MixedMode) and len(parameter.source) == 2:
                differential = parameter.source[1][1] < 0
                trace = replace(trace, impedance=trace.impedance * (2 if differential else 0.5))
            return view.draw(trace)
    except InputError as error:
        raise InputError(f"{source.name}: {error}") from None


def _curve(view: View, source: Source, name: str, drawn: Drawn, span: tuple[float, float] | None) -> Curve:
    if span is None:
        frequency = source.frequency if view.along == "plane" else None
        return Curve(
            source.name,
            name,
            drawn.x,
            drawn.y,
            drawn.band,
            drawn.radius,
            source.flagged,
            drawn.breaks,
            frequency,
        )
    shown = (drawn.x >= span[0]) & (drawn.x <= span[1])
    shown[np.abs(drawn.x).argmin()] = True
    band = None if drawn.band is None else (drawn.band[0][shown], drawn.band[1][shown])
    return Curve(source.name, name, drawn.x[shown], drawn.y[shown], band)


def _shading_notes(view: View, parameter: Parameter) -> list[str]:
    texts = [f"shading is ±{COVERAGE} times the rms error"]
    if view.noise_only:
        texts.append(f"the shading of the {view.label.lower()} counts noise only")
    if len(parameter.entries) > 1:
        texts.append(
            "for mixed modes and ratios the shading is an upper bound: errors are added at their worst"
        )
    return texts


def _pairs_text(source: Source) -> str:
    return "; ".join(f"{n} is {plus} and {minus}" for n, (plus, minus) in enumerate(source.pairs, 1))


def _parameters(source: Source, wanted: Sequence[str], view: View, notes: _Remarks) -> dict[str, Parameter]:
    """The parameters of one file that a view shows, by name."""
    if source.pairs and not source.screened:
        mixed_mode_matrix(source.s[:1], source.pairs, source.name)  # refuses ports that do not exist
    pairs = {n: (plus, minus) for n, (plus, minus) in enumerate(source.pairs, 1)}
    found: dict[str, Parameter] = {}
    for text in wanted or _usual(source, view):
        try:
            named = members(
                text, MAX_PORTS if source.screened and not is_family(text) else source.ports, pairs
            )
        except NoSuchPair:
            raise InputError(
                f"{source.name}: {text} needs ports or pairs that are not there. The file has {source.ports} "
                "port(s); give the plus and minus ports of each pair, as in --pairs 1,3:2,4"
                + pairing_hint(source.s)
            ) from None
        except ValueError as error:
            raise InputError(f"{source.name}: {error}") from None
        if wanted and not any(map(source.has, named.values())):
            raise InputError(f"{source.name}: {text} was not measured")
        found |= {name.upper(): parameter for name, parameter in named.items()}
    found = {name: each for name, each in found.items() if each.is_reflection or not view.reflections_only}
    if missing := [name for name, parameter in found.items() if not source.has(parameter)]:
        notes.add([f"not measured, and not drawn: {', '.join(missing)}"], source.name)
    return {name: parameter for name, parameter in found.items() if name not in missing}


def _usual(source: Source, view: View) -> list[str]:
    """What is drawn if no parameter is chosen."""
    prefix = "SDD" if source.pairs else "S"
    if view.reflections_only:
        return [f"{prefix}n_n"]
    if source.ports == 1:
        return ["S11"]
    if not source.pairs and not source.measured.all():
        return [_entry(row, column) for row, column in np.argwhere(source.measured) + 1]
    if view.unit == "s" and len(source.pairs) != 1:
        return [f"{prefix}(n+1)_1"]
    return ["Sn_1", "Sn_2"] if source.ports == 2 and not source.pairs else [f"{prefix}n_1"]


def _entry(row: int, column: int) -> str:
    return f"S{row}{'_' if max(row, column) > 9 else ''}{column}"
