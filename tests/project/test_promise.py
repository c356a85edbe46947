"""What a released manyport accepted is still accepted.

`released_330d87f.json` is what `support/public_surface.py` prints at that commit. Never regenerate it.
The stored formats have their own tests, such as `sequences/storage/test_stored_format.py`.
"""

import inspect
import json
import re
from importlib import import_module
from pathlib import Path

import pytest
from typer.testing import CliRunner

from manyport.cli.main import app
from support import public_surface

RELEASED = json.loads(Path(__file__).with_name("released_330d87f.json").read_text(encoding="utf-8"))


def broken(before, now):
    """Why a call that fits the parameters `before` might fail, or change its meaning, with `now`."""

    def positional(parameters):
        first_star = next((n for n, each in enumerate(parameters) if each.startswith("*")), len(parameters))
        return [each.split("=")[0] for each in parameters[:first_star]]

    old, new = (dict(each.partition("=")[::2] for each in side if each != "*") for side in (before, now))
    moved = positional(now)[: len(positional(before))] != positional(before)
    return [
        *(["the order of the parameters has changed"] if moved else []),
        *(f"{name} is gone" for name in old if name not in new),
        *(
            f"{name} has another default"
            for name in old
            if old[name] and new.get(name, old[name]) != old[name]
        ),
        *(f"{name} is new and required" for name in new if not (name in old or new[name] or "*" in name)),
    ]


@pytest.mark.parametrize(
    ("now", "breaks"),
    [
        (["a", "b=1", "*", "c=2"], False),
        (["a=0", "b=1", "d=3", "*", "e=None", "c=2"], False),
        (["b=1", "a=0", "*", "c=2"], True),
        (["a", "*", "b=1", "c=2"], True),
        (["a", "b=1"], True),
        (["a", "b=2", "*", "c=2"], True),
        (["a", "b=1", "*", "c=2", "d"], True),
    ],
)
def test_a_break_is_told_from_an_addition(now, breaks):
    assert bool(broken(["a", "b=1", "*", "c=2"], now)) == breaks


def test_released_names_take_the_same_calls():
    now = public_surface.names()
    assert not RELEASED["names"].keys() - now.keys()
    found = {name: broken(old, now[name] or []) for name, old in RELEASED["names"].items() if old is not None}
    assert not {name: reasons for name, reasons in found.items() if reasons}


@pytest.mark.parametrize("command", RELEASED["commands"])
def test_released_flags_are_accepted(command):
    flags = [word for flag, count in RELEASED["commands"][command].items() for word in (flag, *"1" * count)]
    # The whole line is parsed before the help is printed, so an unknown flag is still an error.
    done = CliRunner().invoke(app, [*command.split(), *flags, "--help"])
    assert done.exit_code == 0, done.output
    assert CliRunner().invoke(app, [*command.split(), *flags, "--no-such-flag", "--help"]).exit_code == 2


@pytest.mark.parametrize("kind", ["plan", "bench"])
def test_released_keys_are_accepted(kind):
    before, now = RELEASED[kind], public_surface.keys(kind)
    assert not before.keys() - now.keys()
    # A key that lists no words takes any name.
    assert not {
        key for key in before if now[key]["words"] and set(before[key]["words"]) - set(now[key]["words"])
    }

    def section_existed(key):
        return "." not in key or key.rsplit(".", 1)[0].removesuffix("[]") in before

    required = {key for key, entry in now.items() if entry["required"] and section_existed(key)}
    assert not {key for key in required if not before.get(key, {}).get("required")}


@pytest.mark.parametrize("package", public_surface.PACKAGES)
def test_docstrings_describe_every_parameter(package):
    def left_out(function, text):
        named = [name for name in inspect.signature(function).parameters if name not in ("self", "cls")]
        return [name for name in named if not re.search(rf"^\s*\**{name}: \S", text, re.MULTILINE)]

    module, missing = import_module(package), {}
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.isfunction(value):
            missing[name] = left_out(value, value.__doc__) if value.__doc__ else ["docstring"]
        elif inspect.isclass(value):
            missing[name] = (
                [] if value.__doc__ and not value.__doc__.startswith(f"{name}(") else ["docstring"]
            )
            for member in public_surface.members(value):
                if public_surface.is_method(method := getattr(value, member, None)):
                    text = inspect.getdoc(method)
                    missing[f"{name}.{member}"] = left_out(method, text) if text else ["docstring"]
    assert not {name: names for name, names in missing.items() if names}
