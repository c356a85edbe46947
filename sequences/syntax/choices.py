"""A key whose allowed values are the names in a table, such as that of the calibration methods."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any

from pydantic_core import CoreSchema, PydanticKnownError, core_schema


@dataclass(frozen=True)
class OneOf:
    """`Annotated[str, OneOf(names)]` is checked and described like a `Literal` of what `names()` gives."""

    names: Callable[[], Iterable[str]]

    def __get_pydantic_core_schema__(self, source: Any, handler: Any) -> CoreSchema:
        return core_schema.no_info_before_validator_function(self._check, handler(source))

    def __get_pydantic_json_schema__(self, schema: CoreSchema, handler: Any) -> dict[str, Any]:
        return {"enum": list(self.names()), "type": "string"}

    def _check(self, value: object) -> object:
        names = list(self.names())
        if value not in names:
            raise PydanticKnownError("literal_error", {"expected": either(map(repr, names))})
        return value


def either(names: Iterable[str]) -> str:
    """The names as "a, b or c"."""
    *others, last = names
    return f"{', '.join(others)} or {last}" if others else last
