"""The virtual Velox, in the words of the vendor's examples rather than the driver's."""

import socket

from manyport.simulator import VirtualBench
from support.motion_benches import prober_bench

# A reply of None is a failure whose number is not public.
DIALOGUE = [
    ("Cmd=2:ReadChuckPosition:Y H", None),
    ("FCN=1:RegisterProberApp:script script 0", "Rsp=1:0:"),
    ("Cmd=2:ReadChuckPosition:Y H", "Rsp=2:0:0.000 0.000 -250.000"),
    ("Cmd=3:MoveChuck:5000. 5000. R Y 100", "Rsp=3:0:"),
    ("MoveChuck 10 -10 R I", "0:"),
    ("ReadChuckPosition", "0: 5254.000 4746.000 -250.000"),
    ("Cmd=4:MoveChuck:0 0 H Y 200", None),
    ("Cmd=5:MoveProbeContact:1", None),
    ("Cmd=6:MoveProbeContact:5", "Rsp=6:0:5"),
    ("StepNextDie 0 1", "0: 0 1 0 0"),
    ("BinMapDie 3", "0: 0 1"),
    ("MoveChuckContact", "0:"),
    ("StepToDie 6", "0: {} {} 0 0"),
    ("ReadChuckStatus", "0: 15 18 0 0 T 1 C 0 0 P 0"),
    ("StepNextDie", "703: End of wafer."),
]


def test_both_framings_and_the_traps_of_the_real_station():
    with VirtualBench(prober_bench("velox")) as virtual:
        _, host, port, _ = virtual.addresses["prober"].split("::")
        with socket.create_connection((host, int(port)), 20) as link, link.makefile("rw") as lines:

            def ask(command):
                print(command, file=lines, flush=True)
                return lines.readline().strip()

            last_die = ask("GetSelectedDieCoords 6").split()[1:]
            for command, expected in DIALOGUE:
                reply = ask(command)
                assert reply == expected.format(*last_die) if expected else reply.split(":")[1] != "0", (
                    command
                )
            ask("StepFirstDie 0")
            assert virtual.record.bins == {(0, 1): 3}
            ask("StepFirstDie")
            assert virtual.record.bins == {}
