"""The pyvisa-sim profiles as connections, for dry runs and tests."""

import tempfile
from collections.abc import Callable, Mapping
from importlib.resources import files
from pathlib import Path
from typing import Any, Self

import pyvisa
import yaml

from .. import sim_profiles
from .errors import Refused
from .roles import Connection


class Profile:
    """A pyvisa-sim profile, loaded with a state of its own.

    Give its `connection` to a driver, and keep the profile for as long as that is in use. A `with` block
    closes it.

    Args:
        name: The profile is `sim_profiles/<name>.yaml`, which has one device and one resource.
        role: The role that the connection has, such as "vna".
        log: Called with one line for each message sent or received.
        timeout: How long to wait for a reply, in seconds.
        defaults: Property -> the value that it starts with, in place of the profile's.
        dialogues: Command -> its fixed reply, or None if it has none. These add to the profile's or replace
            them.
        edit: Gets the device's definition before it is loaded, and may change anything in it.

    Raises:
        Refused: There is no such profile.
    """

    def __init__(
        self,
        name: str,
        role: str,
        *,
        log: Callable[[str], None] | None = None,
        timeout: float = 5.0,
        defaults: Mapping[str, object] | None = None,
        dialogues: Mapping[str, str | None] | None = None,
        edit: Callable[[dict[str, Any]], None] | None = None,
    ) -> None:
        source = {each.name: each for each in files(sim_profiles).iterdir()}.get(f"{name}.yaml")
        if source is None:
            raise Refused(role, f"there is no pyvisa-sim profile {name!r}, so a dry run is not possible")
        definition = yaml.load(source.read_text(encoding="utf-8"), yaml.BaseLoader)
        (device,), (address,) = definition["devices"].values(), definition["resources"]
        for key, value in (defaults or {}).items():
            device["properties"][key]["default"] = str(value)
        for query, reply in (dialogues or {}).items():
            device.setdefault("dialogues", []).append({"q": query} | ({} if reply is None else {"r": reply}))
        if edit:
            edit(device)
        # PyVISA keeps one loaded back end per path while it is in use. A path of its own gives this
        # load its own state, and the file can go at once, so not even a kill leaves it behind.
        with tempfile.TemporaryDirectory(prefix="manyport-") as folder:
            path = Path(folder, f"{name}.yaml")
            path.write_text(yaml.safe_dump(definition, sort_keys=False), encoding="utf-8")
            self._manager = pyvisa.ResourceManager(f"{path}@sim")
        self.connection = Connection(role, address, timeout, f"{path}@sim", log)

    def close(self) -> None:
        """Unload the profile. Its `connection` cannot be used afterwards."""
        self._manager.close()

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
