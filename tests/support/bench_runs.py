"""Small, quick runs on a virtual bench that the test can reach into."""

import subprocess
from contextlib import contextmanager

from pyvisa import ResourceManager

from benchmarks.example_files import EXACT_BENCH, MANYPORT, changed, errors, example, served
from manyport import api

QUICK_PLAN = {"sweep.points": 11, "recovery.backoff": "1 ms"}
QUICK_BENCH = EXACT_BENCH | {"simulation.speed": 1e5}


def quick(name, folder, plan=None, bench=None):
    return example(name, folder, QUICK_PLAN | (plan or {}), QUICK_BENCH | (bench or {}))


def card(folder, dies=5, plan=None, bench=None, ports=6):
    """The overnight example with a smaller device, no faults and no drift checks. Die n is `c<n>r0`."""
    half = ports // 2
    limits = [{"parameter": f"S{n + half}{n}", "min": "-4 dB"} for n in range(1, half + 1)]
    patient = {f"{role}.timeout": "20 s" for role in ("vna", "prober", "switch")}
    return quick(
        "overnight",
        folder,
        {"device.ports": ports, "limits": limits, "drift": None, "calibration.check_limit": 0.01}
        | (plan or {}),
        patient
        | {
            "prober.move_timeout": "20 s",
            "switch.settle": 0,
            "simulation.device.ports": ports,
            "simulation.wafer": {"pitch": ["3 mm", "3 mm"], "columns": dies, "rows": 1},
            "simulation.faults": None,
        }
        | (bench or {}),
    )


def facing_card(folder, plan=None, bench=None):
    """Two channels of the west probe and two of the east one, which is remounted. The wafer has 5 dies."""
    channels = {1: 1, 2: 2, 3: 9, 4: 10}
    places = [[x, y] for x in ("-600 um", "600 um") for y in ("225 um", "75 um")]
    return quick(
        "probe-card",
        folder,
        {"device": {"ports": 4, "channels": channels}} | (plan or {}),
        {
            "vna.ports": 3,
            "switch.routes": [
                {"port": port, "channel": channel, "close": [100 * port + channel]}
                for port in (1, 2, 3)
                for channel in range(1, 18)
            ],
            "switch.settle": 0,
            "simulation.noise": 0,
            "simulation.idle_paths": "reflective",
            "simulation.device": {"model": "random", "ports": 4},
            "simulation.pads": dict(enumerate(places, 1)),
            "simulation.wafer": {"pitch": ["3 mm", "3 mm"], "columns": 5, "rows": 1},
        }
        | (bench or {}),
    )


class Live:
    """A plan on a served bench. `when(text, action)` acts once, after the first event that holds the text."""

    def __init__(self, plan, bench, virtual):
        self.plan, self.bench, self.virtual = plan, bench, virtual
        self.out = plan.parent / "run"
        self.seen = []
        self._triggers = []

    def when(self, text, action):
        self._triggers.append((text, action))

    def inject(self, text, kind, **options):
        self.when(text, lambda: self.virtual.inject(kind, **options))

    def _listen(self, event):
        line = f"{event.kind} {event.site or ''}: {event.message}"
        self.seen.append(line)
        for trigger in [trigger for trigger in self._triggers if trigger[0] in line]:
            trigger[1]()
            self._triggers.remove(trigger)

    def run(self, **options):
        status = api.run(self.plan, self.bench, self.out, subscribers=[self._listen], **options)
        assert status.state != "complete" or not self._triggers, "a planned disturbance never happened"
        return status

    def resume(self, **options):
        return api.resume(self.out, subscribers=[self._listen], **options)

    def said(self, text):
        return [line for line in self.seen if text in line]

    def judgements(self):
        with api.open_run(self.out) as run:
            return {record.site.name: record.judgement for record in run.sites()}

    def verdicts(self):
        return [judgement and judgement.verdict for judgement in self.judgements().values()]

    def worst_error(self, *names):
        return max(error.max() for name, error in errors(self.out).items() if not names or name in names)

    def edit(self, name, changes):
        changed(self.out / f"{name}.yaml", changes)

    def ask(self, role, query):
        """Through a link of our own."""
        options = {"read_termination": "\n", "write_termination": "\n", "timeout": 20000}
        with ResourceManager("@py").open_resource(self.virtual.addresses[role], **options) as link:
            return link.query(query)

    def is_safe(self):
        height = self.ask("prober", "status:get_prop Z_Position_Hint, chuck")
        return "Separation" in height and not int(self.ask("vna", "OUTP?"))

    def stop_at(self, text, start=None):
        control = api.Control()
        self.when(text, control.stop)
        status = (start or self.run)(control=control)
        assert status.state == "interrupted"
        return status


@contextmanager
def live(files):
    plan, bench = files
    with served(bench) as virtual:
        yield Live(plan, bench, virtual)
        assert not (virtual.record.damage or virtual.record.collisions or virtual.record.blind_moves)


def manyport(*arguments, **options):
    options = {"stdin": subprocess.DEVNULL} | options if "input" not in options else options
    done = subprocess.run(
        [*MANYPORT, *map(str, arguments)], capture_output=True, text=True, timeout=300, **options
    )
    assert "Traceback" not in done.stderr, done.stderr
    return done
