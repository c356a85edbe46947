"""A fixture from its parts: a probe, then the launches on the board.

With probes and launches tabulated apart, another probe needs one more entry, not one for each stack-up.
"""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from ..common.errors import InputError
from ..networks.fixtures import add_fixtures, remove_fixtures
from ..networks.propagation import from_transfer, to_transfer
from .entry import JOIN, TableEntry, Variables

_GAIN_DB = 0.1


def require_chain(chain: Sequence[TableEntry], entries: Sequence[TableEntry], table: str) -> None:
    """Refuse a choice of entries that would leave a part of the fixture out, or count one twice."""
    first, *rest = (entry.part for entry in chain)
    names = [entry.probe for entry in chain]
    if (first, set(rest)) in (("whole", set()), ("probe", {"launch"})):
        if twice := [name for name in names if names.count(name) > 1]:
            raise InputError(f"{table}: {twice[0]!r} is named twice; name the parts of one end only")
        return
    if whole := [entry.probe for entry in chain if entry.part == "whole"]:
        raise InputError(f"{table}: {whole[0]!r} holds a probe and its launch already, so it stands alone")
    probes, launches = (
        ", ".join(sorted({repr(entry.probe) for entry in entries if entry.part == part})) or "none"
        for part in ("probe", "launch")
    )
    raise InputError(
        f"{table}: {JOIN.join(names)!r} is not a whole fixture; name one probe and "
        f"then its launches, as in PROBE{JOIN}LAUNCH (probes: {probes}; launches: {launches})"
    )


def own_variables(family: Sequence[TableEntry], variables: Variables) -> Variables:
    """Those of the given variables that some entry of one part has."""
    held = {name for entry in family for name in entry.variables}
    return {name: value for name, value in variables.items() if name in held}


def cascade(parts: Sequence[TableEntry], variables: Variables, table: str) -> TableEntry:
    """The whole fixture, from a probe and its launches on the same frequencies."""
    name = JOIN.join(part.probe for part in parts)
    if unused := [key for key in variables if not any(key in part.variables for part in parts)]:
        raise InputError(f"{table}: no part of {name!r} goes by {', '.join(unused)}")
    probe, *launches = parts
    if len(launches) > 1 and (measured := [part.probe for part in launches if part.kind != "fixture"]):
        raise InputError(
            f"{table}: the launch {measured[0]!r} comes from coupons, so it holds everything between the "
            "probe and the line; name no other launch with it"
        )
    kind = launches[0].kind
    if kind == "loss":
        values = probe.loss_db + launches[0].values
    elif kind == "thru":
        values = add_fixtures(launches[0].values, np.stack([probe.values] * 2, 1))
    else:
        transfer = to_transfer(probe.values)
        for launch in launches:
            transfer = transfer @ to_transfer(launch.values)
        values = from_transfer(transfer)
    simulated = any(part.simulated for part in parts)
    note = "; ".join(f"{part.probe}: {part.note}" for part in parts)
    return TableEntry(
        name, dict(variables), kind, probe.frequency, values, probe.differential, simulated, note
    )


def without_probe(entry: TableEntry, probe: TableEntry) -> TableEntry:
    """The launch that is left of an entry from coupons, with `probe` at the same frequencies taken off."""
    if entry.part != "whole" or entry.kind == "fixture":
        raise InputError("a probe can be taken off only an entry that was made from coupons")
    if entry.kind == "loss":
        values = entry.values - probe.loss_db
    else:
        values = remove_fixtures(entry.values, np.stack([probe.values] * 2, 1))
    launch = replace(entry, values=values, part="launch", simulated=entry.simulated or probe.simulated)
    if (gain := -float(np.median(launch.loss_db))) > _GAIN_DB:
        raise InputError(
            f"without the probe {probe.probe!r}, the launches would have a gain of {gain:.2f} dB: "
            "the coupons were measured with another probe, or calibrated at its tips"
        )
    return launch
