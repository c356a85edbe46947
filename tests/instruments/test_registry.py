import pytest

from manyport.instruments.analyzers import analyzer_drivers, dry_analyzer, open_analyzer
from manyport.instruments.errors import Refused
from manyport.instruments.profiles import Profile
from manyport.instruments.roles import Segment, SweepSettings

MODULE = """
import re

class Acme:
    identity = re.compile("Acme,")

    def __init__(self, connection):
        self.connection = connection
"""


@pytest.fixture(autouse=True)
def installed_package(tmp_path, monkeypatch):
    (tmp_path / "acme_vna.py").write_text(MODULE)
    info = tmp_path / "acme_vna-1.0.dist-info"
    info.mkdir()
    (info / "METADATA").write_text("Metadata-Version: 2.1\nName: acme-vna\nVersion: 1.0\n")
    (info / "entry_points.txt").write_text(
        "[manyport.analyzers]\nacme = acme_vna:Acme\nabsent = acme_vna:Gone\nrs-znb = acme_vna:Acme\n"
    )
    monkeypatch.syspath_prepend(tmp_path)


def profile(identity):
    return Profile("rs_znb", "vna", dialogues={"*IDN?": identity})


def test_another_package_adds_a_driver_but_replaces_none():
    assert analyzer_drivers()[4:] == ["absent", "acme"]
    with profile("Acme,1,2,3") as acme:
        assert open_analyzer("acme", acme.connection).connection is acme.connection
        assert type(open_analyzer("auto", acme.connection)).__name__ == "Acme"
        assert type(open_analyzer("rs-znb", acme.connection)).__name__ != "Acme"


@pytest.mark.parametrize(
    ("driver", "message"),
    [
        ("pna", "no driver 'pna'; choose from keysight-pna, .*acme"),
        ("absent", "cannot be loaded from acme_vna:Gone"),
        ("auto", "no driver recognises 'Keysight Technologies,34465A,1,1'"),
    ],
)
def test_what_has_no_driver_is_refused(driver, message):
    with profile("Keysight Technologies,34465A,1,1") as meter, pytest.raises(Refused, match=message):
        open_analyzer(driver, meter.connection)


def test_a_driver_without_a_profile_has_no_dry_run():
    with pytest.raises(Refused, match="no pyvisa-sim profile"):
        dry_analyzer("acme", 2, SweepSettings("linear", (Segment(1e9, 2e9, 3),)), None)
