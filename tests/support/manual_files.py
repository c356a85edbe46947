"""Simulated stand-ins for the reader's own files, on which the manual's commands run.

Each function takes the folder and the page's YAML blocks. The circuits are scikit-rf's.
"""

import numpy as np
import skrf
from skrf.calibration import terminate

BAND = skrf.Frequency(0.1, 1, 10, "GHz")
AIR = skrf.media.DefinedGammaZ0(BAND, gamma=1j * BAND.w)  # a length of 1 m is a delay of 1 s
CABLES = [AIR.shunt_capacitor(c) ** AIR.line(t, "m") for c, t in ((3e-13, 2e-10), (5e-13, 3e-10))]
SWITCH_TERMS = [AIR.line(1e-10, "m") ** AIR.load(gamma) for gamma in (0.1, 0.05j)]


def write(folder, files):
    for name, network in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        network.write_touchstone(folder / name)


def save_list(folder, blocks, word):
    (listed,) = [block for block in blocks if word in block]
    (folder / "standards.yaml").write_text(listed, encoding="utf-8")


def raw(device):
    return terminate(CABLES[0] ** device ** CABLES[1].flipped(), *SWITCH_TERMS)


def raw_reflect(standard):
    return raw(skrf.network.two_port_reflect(standard, standard))


def two_port_standards(folder, blocks):
    save_list(folder, blocks, "mismatch_p1")
    kit = {
        "open": AIR.line(29.2e-12, "m") ** AIR.shunt_capacitor(49.4e-15) ** AIR.open(),
        "short": AIR.line(31.8e-12, "m") ** AIR.short(),
        "load": AIR.match(),
        "mismatch": AIR.load(0.2),
    }
    for name, standard in kit.items():
        both = raw_reflect(standard)
        write(folder, {f"{name}_p1.s2p": both, f"{name}_p2.s1p": both.s22, f"kit/{name}.s1p": standard})
    switch = AIR.match(2)
    switch.s[:, 1, 0], switch.s[:, 0, 1] = (term.s[:, 0, 0] for term in SWITCH_TERMS)
    write(folder, {"switch.s2p": switch, "thru.s2p": raw(AIR.line(80e-12, "m"))})


def one_path_standards(folder, blocks):
    save_list(folder, blocks, "one_path")
    device = AIR.resistor(20) ** AIR.shunt_capacitor(1e-12)
    kit = {"open": AIR.open(), "short": AIR.short(), "load": AIR.match()}
    files = {f"{name}.s2p": raw_reflect(standard) for name, standard in kit.items()}
    files |= {"thru.s2p": raw(AIR.thru()), "forward.s2p": raw(device), "turned.s2p": raw(device.flipped())}
    for network in files.values():
        network.s[:, :, 1] = 0
    write(folder, files)


def lines_and_dummies(folder, _):
    medium = skrf.media.CPW(skrf.Frequency(5, 40, 15, "GHz"), w=30e-6, s=20e-6, ep_r=10, z0_port=50)
    pad = medium.shunt_capacitor(18e-15) ** medium.inductor(12e-12)
    short, long = (pad ** medium.line(um, "um") for um in (400, 1600))
    open_end = short ** medium.shunt_capacitor(15e-15) ** medium.open()
    lines = {"short_line.s2p": short ** pad.flipped(), "long_line.s2p": long ** pad.flipped()}
    write(folder, lines | {"open_end.s1p": open_end})

    own, neighbours = np.eye(16), np.eye(16, k=1) + np.eye(16, k=-1)
    jw = 1j * medium.frequency.w[:, None, None]
    pads, leads = jw * (20e-15 * own - 2e-15 * neighbours), jw * (30e-12 * own + 5e-12 * neighbours)
    inside = {"open": 0, "short": np.linalg.inv(leads), "die": np.linalg.inv(leads + 40 * own + 5)}
    for name, y in inside.items():
        write(
            folder, {f"{name}.s16p": skrf.Network(frequency=medium.frequency, s=skrf.network.y2s(pads + y))}
        )


def coupled_lines(folder, _):
    delay = np.exp(-1j * BAND.w * 1e-10)
    match, near, through, far = (size * delay for size in (0.05, 0.1j, 0.9, 0.02j))
    for port, coupling in ((2, near), (3, through), (4, far)):
        s = np.array([[match, coupling], [coupling, match]]).transpose(2, 0, 1)
        write(folder, {f"dut_1{port}.s2p": skrf.Network(frequency=BAND, s=s)})


OWN_FILES = {
    "calibration-method.md": two_port_standards,
    "calibration.md": one_path_standards,
    "deembedding.md": lines_and_dummies,
    "synthesis.md": coupled_lines,
}
