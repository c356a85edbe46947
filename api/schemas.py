"""JSON Schemas of plan and bench files, for completion in editors."""

from typing import Any

from ..processing.common.errors import InputError
from ..sequences.models.bench import Bench
from ..sequences.models.plan import Plan


def schema(kind: str) -> dict[str, Any]:
    """The JSON Schema of plan or bench files, for completion in editors.

    Args:
        kind: "plan" or "bench".

    Returns:
        The schema (draft 2020-12), ready for `json.dump`.

    Raises:
        InputError: `kind` is neither.
    """
    models = {"plan": Plan, "bench": Bench}
    if kind not in models:
        raise InputError(f"there is a schema for plan and for bench, not for {kind!r}")
    return {"$schema": "https://json-schema.org/draft/2020-12/schema", **models[kind].model_json_schema()}
