"""The lines of a Touchstone 1 or 2 file, sorted into options, keywords, comments and numbers."""

import re
from array import array
from collections.abc import Iterator
from dataclasses import dataclass, field

from ..common.errors import InputError
from ..common.input_limits import MAX_POINTS, MAX_PORTS

UNITS = {"hz": 1.0, "khz": 1e3, "mhz": 1e6, "ghz": 1e9, "thz": 1e12}
_BLOCK_CHARACTERS = 1 << 20
_KEYWORD = re.compile(r"\[([^\]]*)\](.*)")
_DECIMAL_COMMA = re.compile(r"[+-]?\d*,?\d+(?:e[+-]?\d+)?", re.IGNORECASE)
_FORTRAN_EXPONENT = re.compile(r"(?<=[\d.])[dD](?=[+-]?\d)")
_SOLVER_BLOCK = re.compile(r"(port impedance|gamma)[\s!]*([-+.\d].*)?", re.IGNORECASE)


@dataclass(frozen=True)
class Options:
    """The option line, with the format's defaults."""

    unit: float = 1e9
    parameter: str = "s"
    notation: str = "ma"
    resistance: tuple[complex, ...] = (50,)


@dataclass
class Contents:
    """What a file says. Data line k is line `lines[k]`, and its numbers begin at `values[starts[k]]`."""

    name: str
    ports: int | None
    version: int = 1
    options: Options | None = None
    points: int | None = None
    matrix: str = "full"
    two_port_order: str | None = None
    reference: list[complex] = field(default_factory=list)
    mixed_mode: list[str] = field(default_factory=list)
    solver_impedances: list[list[float]] = field(default_factory=list)
    waves: str | None = None
    balanced: bool = False
    comments: list[str] = field(default_factory=list)
    ended: bool = False
    values: "array[float]" = field(default_factory=lambda: array("d"))
    starts: "array[int]" = field(default_factory=lambda: array("q"))
    lines: "array[int]" = field(default_factory=lambda: array("q"))

    def error(self, line: int | None, cause: str) -> InputError:
        return InputError(f"{self.name}, line {line}: {cause}" if line else f"{self.name}: {cause}")

    @property
    def numbers_per_point(self) -> int:
        n = self.ports or 0
        return 1 + (2 * n * n if self.matrix == "full" else n * (n + 1))


def scan(text: str, name: str, ports: int | None) -> Contents:
    """`ports` is what the file's extension says, if anything."""
    return _Scanner(Contents(name, ports)).run(text)


def parse_options(contents: Contents, line: int, text: str) -> Options:
    """An option line without its `#`."""
    scanner = _Scanner(Contents(contents.name, None))
    scanner.line = line
    scanner.option_line(text)
    return scanner.contents.options or Options()


def _lines(text: str) -> Iterator[str]:
    """Line by line, without a second copy of a large file."""
    start = 0
    while start < len(text):
        end = text.find("\n", start + _BLOCK_CHARACTERS)
        end = len(text) if end < 0 else end
        yield from text[start:end].split("\n")
        start = end + 1


def shown(text: str) -> str:
    return repr(text if len(text) <= 40 else text[:40] + "...")


def _words(text: str) -> list[str]:
    """Words as `float` reads them, from a line with decimal commas or with commas between numbers."""
    text = _FORTRAN_EXPONENT.sub("e", text.replace("−", "-").replace(";", " ").replace("\ufeff", ""))
    words = text.split()
    if all(_DECIMAL_COMMA.fullmatch(word) for word in words):
        return [word.replace(",", ".") for word in words]
    if len(words) > 1 and not any(word.endswith(",") for word in words):
        return words
    return text.replace(",", " ").split()


def _is_number(word: str) -> bool:
    try:
        float(word)
    except ValueError:
        return False
    return "_" not in word


class _Scanner:
    def __init__(self, contents: Contents) -> None:
        self.contents = contents
        self.line = 0
        self.section = "header"
        self.solver_block: list[float] | None = None
        self.most_numbers = 0

    def error(self, cause: str) -> InputError:
        return self.contents.error(self.line, cause)

    def run(self, text: str) -> Contents:
        contents = self.contents
        for self.line, line in enumerate(_lines(text), 1):
            body, mark, comment = line.partition("!")
            body = body.strip()
            if not body:
                if mark:
                    self.comment(comment.strip())
            elif body[0] == "[":
                self.keyword(body)
            elif self.section in ("information", "noise data"):
                continue
            elif body[0] == "#":
                self.option_line(body[1:])
            elif self.section == "network data":
                self.data(body)
            else:
                self.outside_data(body)
        if not contents.values:
            raise contents.error(
                None, "the file holds no network data" if text.strip() else "the file is empty"
            )
        return contents

    def numbers(self, text: str) -> list[float]:
        if "_" not in text:
            try:
                return list(map(float, text.split()))
            except ValueError:
                pass
        words = _words(text)
        for word in words:
            if not _is_number(word):
                raise self.error(f"{shown(word)} is not a number")
        return list(map(float, words))

    def data(self, body: str) -> None:
        contents = self.contents
        if numbers := self.numbers(body):
            contents.starts.append(len(contents.values))
            contents.lines.append(self.line)
            contents.values.fromlist(numbers)
            self.solver_block = None
            if len(contents.values) > self.most_numbers:
                raise self.error(f"more than {MAX_POINTS:,} frequency points, which is the limit")

    def outside_data(self, body: str) -> None:
        contents = self.contents
        if self.section == "mixed-mode order" and body[0].isalpha():
            contents.mixed_mode += body.lower().split()
        elif self.section == "reference" and len(contents.reference) < (contents.ports or 0):
            contents.reference += self.numbers(body)
        elif contents.ended:
            raise self.error(f"{shown(body)} stands after [End]")
        elif contents.options is None:
            raise self.error(
                f"{shown(body)} stands before any option line such as '# GHz S MA R 50': "
                "this is not a Touchstone file, nor CITI, MDIF or an analyzer's CSV, or its header is lost"
            )
        else:
            self.begin_data()
            self.data(body)

    def begin_data(self) -> None:
        contents = self.contents
        if contents.options is None:
            raise self.error("the option line, such as '# GHz S MA R 50', is missing")
        if contents.ports is None:
            raise contents.error(
                None, "the number of ports is unknown; the name must end in .sNp, as in .s2p for two ports"
            )
        self.section = "network data"
        # Twice the limit leaves room for a noise block; the exact count is checked with the records.
        self.most_numbers = MAX_POINTS * contents.numbers_per_point * (2 if contents.ports == 2 else 1)

    def comment(self, text: str) -> None:
        """Field solvers put each point's port impedances in comments, which may run over several lines."""
        contents = self.contents
        block = _SOLVER_BLOCK.fullmatch(text) if contents.values else None
        words = _words(block[2] or "" if block else text) if contents.values else []
        if all(map(_is_number, words)):
            if block:
                self.solver_block = []
                if block[1].lower() != "gamma":
                    contents.solver_impedances.append(self.solver_block)
            if self.solver_block is not None:
                self.solver_block += map(float, words)
                return
        self.solver_block = None
        contents.comments.append(text)

    def option_line(self, text: str) -> None:
        found: dict[str, float | str] = {}
        resistance: list[complex] = []
        after_r = False
        for word in re.sub(r"\br(?=\d)", "r ", text.lower()).split():
            if word in UNITS:
                key, value = "unit", UNITS[word]
            elif word in ("s", "y", "z", "h", "g"):
                key, value = "parameter", word
            elif word in ("ri", "ma", "db"):
                key, value = "notation", word
            elif word == "r" or (after_r and word in ("ohm", "ohms")):
                after_r = True
                continue
            else:
                try:
                    resistance.append(complex(word.replace(",", ".") if after_r else "?"))
                except ValueError:
                    raise self.error(
                        f"{shown(word)} has no meaning in an option line such as '# GHz S MA R 50'"
                    ) from None
                continue
            if found.setdefault(key, value) != value:
                raise self.error(f"the option line gives more than one {key}")
        options = Options(
            float(found.get("unit", Options.unit)),
            str(found.get("parameter", Options.parameter)),
            str(found.get("notation", Options.notation)),
            tuple(resistance) or Options.resistance,
        )
        if self.contents.options not in (None, options):
            raise self.error("a second option line contradicts the first")
        self.contents.options = options

    def keyword(self, body: str) -> None:
        contents = self.contents
        match = _KEYWORD.fullmatch(body)
        name = " ".join(match[1].lower().replace("_", " ").split()) if match else ""
        argument = match[2].strip().lower() if match else ""
        if self.section == "information":
            self.section = "header" if name == "end information" else self.section
            return
        if contents.values and name not in ("noise data", "end"):
            raise self.error(f"{shown(body)} stands after the data has begun")
        self.section = name
        match name:
            case "version":
                contents.version = int(self.choice(argument, "1.0", "1.1", "2", "2.0", "2.1")[0])
            case "number of ports":
                contents.ports = self.count(argument, MAX_PORTS, "ports")
            case "number of frequencies":
                contents.points = self.count(argument, MAX_POINTS, "frequency points")
            case "two-port data order":
                contents.two_port_order = self.choice(argument, "12_21", "21_12")
            case "matrix format":
                contents.matrix = self.choice(argument, "full", "lower", "upper")
            case "reference":
                contents.reference = [*self.numbers(argument)]
            case "mixed-mode order":
                contents.mixed_mode = argument.split()
            case "begin information":
                self.section = "information"
            case "network data":
                self.begin_data()
            case "end":
                contents.ended = True
            case "noise data" | "number of noise frequencies":
                pass
            case _:
                raise self.error(f"{shown(body)} is not a Touchstone keyword that can be read")

    def choice(self, argument: str, *allowed: str) -> str:
        if (word := argument.replace(",", ".")) not in allowed:
            raise self.error(f"{shown(argument)} is not one of {', '.join(allowed)}")
        return word

    def count(self, argument: str, limit: int, what: str) -> int:
        if not re.fullmatch(r"0*[1-9][0-9]{0,30}", argument):
            raise self.error(f"{shown(argument)} is not a number of {what}")
        if int(argument) > limit:
            raise self.error(f"{int(argument):,} {what}; the limit is {limit:,}")
        return int(argument)
