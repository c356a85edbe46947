"""`status` while a run waits, after it has stopped, and followed to its end."""

import json
import threading

import pytest
from typer.testing import CliRunner

from manyport import api
from manyport.cli.main import app

pytestmark = pytest.mark.slow


def command(*arguments):
    return CliRunner().invoke(app, ["status", *map(str, arguments)])


@pytest.fixture
def files(tmp_path):
    """Four two-ports that are connected by hand."""
    bench, plan = api.init_from_answers(tmp_path, ports=2, start="1 GHz", stop="2 GHz")
    dies = "sites: {dies: [{name: A}, {name: B}, {name: C}, {name: D}]}\n"
    plan.write_text(plan.read_text().replace("points: 201", "points: 11") + dies)
    return plan, bench, tmp_path / "run"


class Onlooker:
    """An operator who reads the status at each request, and stops the run at one die."""

    def __init__(self, folder, stop_at=None):
        self.folder, self.stop_at, self.control, self.seen = folder, stop_at, api.Control(), {}

    def ask(self, request):
        self.seen[request.target] = request.text, api.status(self.folder), command(self.folder).output
        if request.target == self.stop_at:
            self.control.stop()


def test_status_names_the_die_the_yield_the_time_and_the_request(files):
    person = Onlooker(files[2], stop_at="D")
    api.run(*files, simulate=True, operator=person, control=person.control)
    request, status, lines = person.seen["open"]
    assert (status.waiting_for, status.site_yield, status.seconds_left) == (request, None, None)
    assert "Next die: A" in lines and "Time left: not known yet" in lines
    request, status, lines = person.seen["D"]
    assert lines.splitlines()[1].startswith("WAITING FOR A PERSON since") and request in lines
    assert f"Yield so far: 100 % ({status.sites_done} of {status.sites_done} sites pass)" in lines
    assert status.die == "ABCD"[status.sites_done] and status.seconds_left > 0

    stopped = command(files[2], "--watch")
    assert stopped.exit_code == 1 and "interrupted" in stopped.output and "WAITING" not in stopped.output


def test_watching_follows_a_run_through_its_wait_to_its_end(files):
    plan, _, folder = files
    plan.write_text(plan.read_text() + "limits: [{parameter: S21, min: 3 dB}]\n")
    asked, answered = threading.Event(), threading.Event()

    class Away:
        def ask(self, request):
            asked.set()
            answered.wait(60)

    run = threading.Thread(target=api.run, args=files, kwargs={"simulate": True, "operator": Away()})
    run.start()
    try:
        assert asked.wait(60)
        statuses = api.watch_status(folder, every=0.05)
        assert "OPEN" in next(statuses).waiting_for.upper()
    finally:
        answered.set()
    *earlier, last = statuses
    run.join()
    assert all(each.state == "running" for each in earlier)
    assert (last.state, last.site_yield, last.die, last.seconds_left) == ("complete", 0, None, None)
    watched = command(folder, "--watch", "--json")
    assert watched.exit_code == 0 and json.loads(watched.output)["verdicts"] == {"fail": 4}
