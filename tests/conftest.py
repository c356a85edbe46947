import os
import shutil
import signal
from pathlib import Path

import pytest
from hypothesis import settings
from playwright.sync_api import sync_playwright

settings.register_profile("seeded", derandomize=True, deadline=None, max_examples=30, database=None)
settings.load_profile("seeded")

# A shell starts background jobs with Ctrl-C ignored, and some tests press it.
signal.signal(signal.SIGINT, signal.default_int_handler)

QUIET = ["--disable-background-networking", "--disable-component-update", "--disable-sync", "--no-first-run"]
SHARED = Path(__file__).resolve().parents[2] / "shared"


@pytest.hookimpl(tryfirst=True)
def pytest_collection_modifyitems(items):
    for item in items:
        if "browser" in item.fixturenames:
            item.add_marker(pytest.mark.slow)


@pytest.fixture(scope="session", autouse=True)
def _state_folder(tmp_path_factory):
    """Keeps the record of the runs that this user started out of the real home folder."""
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("MANYPORT_STATE_DIR", str(tmp_path_factory.mktemp("state")))
        yield


def shared(name):
    if not (SHARED / name).is_dir():
        if os.environ.get("MANYPORT_REQUIRE_DATA"):
            pytest.fail(f"MANYPORT_REQUIRE_DATA is set and {SHARED / name} is missing")
        pytest.skip(f"there is no folder ../shared/{name}")
    return SHARED / name


@pytest.fixture(scope="session")
def data():
    """The folder of public measurements, which is not part of the repository."""
    return shared("data")


@pytest.fixture(scope="session")
def cases():
    """The folder of small inputs that once gave wrong results, which is not part of the repository."""
    return shared("cases")


@pytest.fixture(scope="module")
def browser():
    if not (chromium := shutil.which("chromium") or shutil.which("chromium-browser")):
        if os.environ.get("MANYPORT_REQUIRE_BROWSER"):
            pytest.fail("MANYPORT_REQUIRE_BROWSER is set and Chromium is not installed")
        pytest.skip("Chromium is not installed")
    with sync_playwright() as driver:
        yield driver.chromium.launch(executable_path=chromium, args=QUIET)
