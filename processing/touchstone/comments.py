"""What analyzers say about their data in comments only: balanced ports, and each port's reference."""

import re
import warnings

from ..common.doubts import DataWarning, note
from ..common.new_checks import refuse_new_run
from ..networks.balanced_mark import balanced_mark
from .syntax import Contents, Options

Mode = tuple[str, int]
"""A row or column of a matrix: "s", "d" or "c", and the number of the analyzer's logical port."""

_PARAMETER = re.compile(r"(?<![a-z])s([dcs])([dcs])(\d)(\d)(?!\d)", re.IGNORECASE)
_TOPOLOGY = re.compile(r"balanced topology\s*:", re.IGNORECASE)
_SINGLE_ENDED = re.compile(r"measurements?\s*:\s*<?\s*s\d\d", re.IGNORECASE)
_PORT_Z = re.compile(r"portz\W+(?=port\s*\d+\s*:)", re.IGNORECASE)
_IMPEDANCE = re.compile(r"([+-]?[\d.]+(?:e[+-]?\d+)?)(?:([+-])j([+-]?[\d.]+(?:e[+-]?\d+)?))?(?:ohms?)?")


def apply_comments(contents: Contents) -> None:
    """Put into `contents` what its comments state. Touchstone's own keywords come first.

    A comment that has been applied is dropped, so that a copy of the result is not converted again.
    """
    if not contents.reference and not contents.solver_impedances:
        _port_impedances(contents)
    if not contents.mixed_mode:
        _balanced_export(contents)
    if contents.balanced:
        stated = contents.reference or (contents.options or Options()).resistance
        if contents.solver_impedances or set(stated) != {50}:
            raise contents.error(
                None,
                "in this balanced export it is not clear which mode the reference impedance is for; "
                "save the single-ended S-parameters",
            )


def set_modes(contents: Contents, modes: list[Mode]) -> None:
    """Say that the file's rows and columns are these modes.

    The exports do not say which test ports form a pair. The plus sides keep the order of the logical
    ports, and the minus sides follow them: two balanced ports become the pairs 1,3 and 2,4.
    """
    kinds = {kind for kind, _ in modes}
    if kinds == {"s"}:
        return
    if len(kinds) == 1:
        mode = "differential" if kinds == {"d"} else "common"
        _tell(contents, f"it holds only the {mode} mode, and each balanced port is read as one port")
        return
    logical = sorted({port for _, port in modes})
    held = {port: sorted(kind for kind, number in modes if number == port) for port in logical}
    if any(each not in (["s"], ["c", "d"]) for each in held.values()):
        raise contents.error(
            None, "this balanced export lacks a mode of some port; save the single-ended S-parameters"
        )
    plus = {port: number for number, port in enumerate(logical, 1)}
    balanced = [port for port in logical if held[port] != ["s"]]
    minus = {port: number for number, port in enumerate(balanced, len(logical) + 1)}
    contents.mixed_mode = [
        f"s{plus[port]}" if kind == "s" else f"{kind}{plus[port]},{minus[port]}" for kind, port in modes
    ]
    contents.balanced = True
    mark = balanced_mark([(plus[port], minus[port]) for port in balanced])
    contents.comments.append(mark)
    _tell(contents, mark[0].lower() + mark[1:])


def _tell(contents: Contents, text: str) -> None:
    warnings.warn(note(f"{contents.name}: {text}"), DataWarning, stacklevel=2)


def _balanced_export(contents: Contents) -> None:
    n, text = contents.ports or 0, "\n".join(contents.comments)
    named = (((a, int(i)), (b, int(j))) for a, b, i, j in _PARAMETER.findall(text.lower()))
    entries = list(dict.fromkeys(named))
    modes = [row for row, _ in entries[:: n + 1]]
    order = [(row, column) for row in modes for column in modes]
    if n == 2 and contents.two_port_order != "12_21":
        order = [entry[::-1] for entry in order]
    # A remark on a one-port may well mention one parameter, so there the name alone is not enough.
    if len(modes) == n and entries == order and (n > 1 or _TOPOLOGY.search(text)):
        contents.comments = [
            line for line in contents.comments if not (_PARAMETER.search(line) or _TOPOLOGY.search(line))
        ]
        set_modes(contents, modes)
    elif (_TOPOLOGY.search(text) and not _SINGLE_ENDED.search(text)) or len(entries) == n * n > 1:
        refuse_new_run(
            f"{contents.name}: this is a balanced export whose comments do not give the order of its "
            "modes; save the single-ended S-parameters"
        )


def _port_impedances(contents: Contents) -> None:
    line = next((line for line in contents.comments if _PORT_Z.match(line)), None)
    if line is None:
        return
    words = re.split(r"port\d+:", "".join(line.lower().split()))[1:]
    try:
        stated = [_impedance(word.rstrip(",;").replace(",", ".")) for word in words]
    except ValueError:
        refuse_new_run(f"{contents.name}: the impedances in the PortZ comment cannot be read")
        return
    resistance = (contents.options or Options()).resistance
    if len(set(stated)) == 1:
        stated = stated[:1] * (contents.ports or 0)
    if tuple(stated) in (resistance, resistance * len(stated)):
        return
    if len(stated) != contents.ports:
        refuse_new_run(
            f"{contents.name}: the PortZ comment gives {len(stated)} impedances for {contents.ports} ports"
        )
        return
    contents.reference = stated
    contents.comments.remove(line)
    ohms = ", ".join(f"{z if z.imag else z.real:g}" for z in stated)
    _tell(contents, f"the references are the PortZ comment's {ohms} ohm, and not the option line's")


def _impedance(word: str) -> complex:
    if not (match := _IMPEDANCE.fullmatch(word)):
        raise ValueError(word)
    return complex(float(match[1]), float(match[3] or 0) * (-1 if match[2] == "-" else 1))
