"""What users' programs can depend on, as plain data. As a script, it prints the installed release's."""

import dataclasses
import inspect
import json
from importlib import import_module

import typer

from manyport import api
from manyport.cli.main import app

PACKAGES = ("manyport.api", "manyport.processing", "manyport.simulator")
DRIVER_GUIDE = {
    "manyport.instruments.errors": "LinkError CommandError SetupLost RelayStuck UnknownState Refused",
    "manyport.instruments.link": "Link",
    "manyport.instruments.profiles": "Profile",
    "manyport.instruments.roles": "Analyzer Prober Switch Operator Connection SweepSettings AnalyzerSetup",
    "manyport.instruments.scpi": "quote query_number query_all check_errors survey",
    "manyport.instruments.analyzers": "dry_analyzer",
}


def parameters(function):
    """Each parameter as `name`, `name=default`, `*name` or `**name`; a lone `*` precedes the keyword-only."""
    try:
        signature = inspect.signature(function)
    except ValueError:
        return []
    found = []
    for each in signature.parameters.values():
        if each.kind is each.KEYWORD_ONLY and not any(name.startswith("*") for name in found):
            found.append("*")
        stars = {each.VAR_POSITIONAL: "*", each.VAR_KEYWORD: "**"}.get(each.kind, "")
        plain = isinstance(each.default, bool | int | float | str | None)
        default = "" if each.default is each.empty else f"={each.default!r}" if plain else "=..."
        found.append(stars + each.name + default)
    return found


def is_method(value):
    return inspect.isfunction(value) or inspect.ismethod(value)


def members(cls):
    names = {name for base in cls.__mro__ if base.__module__.startswith("manyport") for name in vars(base)}
    names |= {field.name for field in dataclasses.fields(cls)} if dataclasses.is_dataclass(cls) else set()
    return sorted(name for name in names if not name.startswith("_"))


def names():
    """Each public name with its parameters, or with None if it cannot be called."""
    modules = {name: import_module(name).__all__ for name in PACKAGES}
    modules |= {name: listed.split() for name, listed in DRIVER_GUIDE.items()}
    found = {}
    for module, listed in modules.items():
        for name in listed:
            value = getattr(import_module(module), name)
            found[f"{module}.{name}"] = parameters(value) if callable(value) else None
            for member in members(value) if inspect.isclass(value) else []:
                part = getattr(value, member, None)
                found[f"{module}.{name}.{member}"] = parameters(part) if is_method(part) else None
    return found


def commands(group=None, prefix=""):
    """Each command with its flags, and how many values each flag takes."""
    found = {}
    for name, command in (group or typer.main.get_command(app)).commands.items():
        if hasattr(command, "commands"):
            found |= commands(command, f"{prefix}{name} ")
        else:
            found[prefix + name] = {
                flag: 0 if option.is_flag else option.nargs
                for option in command.params
                if option.param_type_name == "option"
                for flag in option.opts + option.secondary_opts
            }
    return found


def keys(kind):
    """Each key of a plan or a bench, with the words that it takes and whether it must be given."""
    schema, found = api.schema(kind), {}

    def walk(node, path):
        if not isinstance(node, dict):
            return
        if "$ref" in node:
            walk(schema["$defs"][node["$ref"].rsplit("/", 1)[1]], path)
        if path and (words := node.get("enum") or ([node["const"]] if "const" in node else [])):
            found.setdefault(path, {"required": False, "words": []})["words"] += words
        for branch in (*node.get("anyOf", ()), *node.get("oneOf", ()), *node.get("allOf", ())):
            walk(branch, path)
        inner = (node.get("items"), node.get("additionalProperties"), *node.get("prefixItems", ()))
        for item in (*inner, *node.get("patternProperties", {}).values()):
            walk(item, f"{path}[]")
        for name, item in node.get("properties", {}).items():
            key = f"{path}.{name}".lstrip(".")
            entry = found.setdefault(key, {"required": name in node.get("required", ()), "words": []})
            entry["required"] &= name in node.get("required", ())
            walk(item, key)

    walk(schema, "")
    return found


if __name__ == "__main__":
    parts = {"names": names(), "commands": commands(), "plan": keys("plan"), "bench": keys("bench")}
    rows = (
        f"{json.dumps(part)}: {{\n"
        + ",\n".join(f" {json.dumps(k)}: {json.dumps(v)}" for k, v in found.items())
        + "\n}"
        for part, found in parts.items()
    )
    print("{" + ",\n".join(rows) + "}")
