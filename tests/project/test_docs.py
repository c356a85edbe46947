"""The manual's blocks run or validate, its walk-throughs print what they show, and its links hold."""

import os
import re
import runpy
import shlex
import shutil
import subprocess
import sys
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import pytest
import typer
import yaml
from pydantic import ValidationError

from manyport.cli.main import app
from manyport.sequences.models.bench import Bench
from manyport.sequences.models.measured_standards import MeasuredStandards
from manyport.sequences.models.plan import Plan
from support.manual_files import OWN_FILES

ROOT = Path(__file__).resolve().parents[2]
PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
NUMBER = r"-?\d+(?:\.\d+)?(?:e[-+]?\d+)?"
# Which faults strike a simulated night depends on the machine's timing.
RANDOM_EVENTS = ("retry ", "contact ", "cleaning ")


def blocks(page, *languages):
    """The page's fenced blocks, as (language, text); all of them if no language is named."""
    found = re.findall(r"^```(\w*)\n(.*?)^```", page.read_text(encoding="utf-8"), re.MULTILINE | re.DOTALL)
    # The README's two set-up commands download packages; .ci/run runs them.
    return [
        (language, code)
        for language, code in found
        if "-m venv" not in code and (not languages or language in languages)
    ]


def pages_with(*languages):
    pages = [page for page in PAGES if blocks(page, *languages)]
    return pytest.mark.parametrize("page", pages, ids=lambda page: page.name)


@pages_with()
def test_no_block_escapes_these_tests(page):
    fences = re.findall(r"^[ >]*(?:```|~~~).*", page.read_text(encoding="utf-8"), re.MULTILINE)
    # test_driver_guide.py installs the guide's `toml` block.
    known = {"```sh", "```python", "```yaml", "```text"} | (
        {"```toml"} if page.name == "adding-a-driver.md" else set()
    )
    assert set(fences[::2]) <= known and set(fences[1::2]) == {"```"}


def missing_line(shown, printed):
    """The first shown line that was not printed in its turn. `...` stands for anything.

    Numbers may differ, since another version of numpy may draw another bench.
    """
    lines = (" ".join(line.split()) for line in printed.splitlines())
    for line in shown.splitlines():
        if line.strip() in ("", "...") or line.startswith(RANDOM_EVENTS):
            continue
        pieces = " ".join(line.split()).split("...")
        pattern = ".*".join(NUMBER.join(map(re.escape, re.split(NUMBER, piece))) for piece in pieces)
        if not any(re.fullmatch(pattern, each) for each in lines):
            return line
    return None


def test_shown_output_must_have_been_printed_in_that_order():
    printed = "Sites: 4 of 4\nFlagged: 0 points\nKit 1e-05, drift 2\n"
    assert missing_line("Sites: 3 of 3\n...\nKit 0.1, ...\n", printed) is None
    assert missing_line("Dies: 4 of 4\n", printed) == "Dies: 4 of 4"
    assert missing_line("Flagged: 0 points\nSites: 4 of 4\n", printed) == "Sites: 4 of 4"


@pytest.mark.slow
@pytest.mark.skipif(not shutil.which("bash"), reason="the commands are written for a POSIX shell")
@pages_with("sh", "python")
def test_the_commands_run_as_printed(page, tmp_path):
    walk_through = page.name.startswith("walk-")
    for folder in () if walk_through else ("benchmarks", "docs"):
        shutil.copytree(ROOT / folder, tmp_path / folder)
    if write_own_files := OWN_FILES.get(page.name):
        write_own_files(tmp_path, [code for _, code in blocks(page, "yaml")])
    environment = os.environ | {"PATH": f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"}
    printed = ""
    for language, code in blocks(page):
        if language in ("sh", "python"):
            command = ["bash", "-euo", "pipefail"] if language == "sh" else [sys.executable]
            done = subprocess.run(
                [*command, "-c", code],
                cwd=tmp_path,
                env=environment,
                input="\n" * 100 if re.search("--rehearse|--mistakes", code) else "",
                stdout=subprocess.PIPE,
                stderr=subprocess.STDOUT,
                text=True,
            )
            printed = done.stdout
            assert done.returncode == 0, f"{code}\n{printed[-4000:]}"
        elif walk_through and language == "text":
            assert missing_line(code, printed) is None, printed[-4000:]
        elif walk_through:
            (plan,) = tmp_path.glob("*/plan.yaml")
            whole = yaml.safe_load(plan.read_text(encoding="utf-8"))
            for key, value in yaml.safe_load(code).items():
                some_of_a_list = isinstance(value, list) and all(entry in whole[key] for entry in value)
                assert some_of_a_list or value == whole[key], f"the example's plan has another `{key}`"


@pages_with("yaml")
def test_yaml_excerpts_have_valid_keys_and_values(page):
    for _, code in blocks(page, "yaml"):
        # An indented excerpt continues the section `switch`.
        excerpt = yaml.safe_load(f"switch:\n{code}" if code.startswith(" ") else code)
        models = [
            model for model in (Plan, Bench, MeasuredStandards) if excerpt.keys() <= model.model_fields.keys()
        ]
        assert models, f"no kind of file has all of these keys:\n{code}"
        try:
            models[0].model_validate(excerpt)
        except ValidationError as error:
            # An excerpt may leave keys out, and name files that do not exist here.
            wrong = [
                each
                for each in error.errors()
                if not re.search("Field required|there is no file", each["msg"])
            ]
            assert not wrong, code


def commands(group: Any, words: tuple[str, ...] = ()) -> Iterator[tuple[str, Any]]:
    """Each visible command, by its words."""
    for name, command in group.commands.items():
        if hasattr(command, "commands"):
            yield from commands(command, (*words, name))
        elif not command.hidden:
            yield " ".join((*words, name)), command


@pages_with("text")
def test_a_command_that_does_not_run_is_a_valid_usage_line(page):
    """A usage line has its options in brackets. Any other command belongs in an `sh` block, which runs."""
    known = dict(commands(typer.main.get_command(app)))
    for _, code in blocks(page, "text"):
        for line in re.findall(r"^manyport (.*)", code, re.MULTILINE):
            assert "[--" in line, line
            (name,) = [name for name in known if f"{line} ".startswith(f"{name} ")]
            known[name].make_context(name, shlex.split(re.sub(r"[][]", "", line.removeprefix(name))))


def test_every_command_and_option_is_listed():
    text = (ROOT / "docs" / "commands.md").read_text(encoding="utf-8")
    shared_by_loss = text[text.index("[Loss per inch]") :].partition("|")[0]
    for name, command in commands(typer.main.get_command(app)):
        rows = "".join(re.findall(rf"^\| `{name}[ `].*", text, re.MULTILINE))
        assert rows, name
        named = re.findall(r"--[\w-]+", rows + (shared_by_loss if name.startswith("loss") else ""))
        options = [each.opts[0] for each in command.params if each.opts[0].startswith("--")]
        assert set(options) <= set(named), name


def anchors(page):
    titles = re.findall(r"^#+ (.*)", page.read_text(encoding="utf-8"), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", title.lower()).replace(" ", "-") for title in titles}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_somewhere(page):
    assert page == PAGES[0] or f"(docs/{page.name})" in PAGES[0].read_text(encoding="utf-8")
    for file, anchor in re.findall(r"\]\((?!http)([^)#\s]*)#?([^)\s]*)\)", page.read_text(encoding="utf-8")):
        target = page.parent / file if file else page
        assert target.exists() and (not anchor or anchor in anchors(target)), f"{file}#{anchor}"


def test_the_key_reference_is_up_to_date():
    for name, text in runpy.run_path(str(ROOT / "docs" / "make_reference.py"))["pages"]().items():
        assert (ROOT / "docs" / name).read_text(encoding="utf-8") == text, "run docs/make_reference.py"
