"""A plan and a bench, together with the files that they came from and name."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from pathlib import Path

from ...processing.common.errors import InputError
from ...processing.common.files import FileName
from ...processing.common.input_limits import MAX_YAML_BYTES
from ...processing.common.text_files import read_text
from ..calibration_methods import METHODS, host_methods
from ..syntax.choices import either
from ..syntax.yaml_text import Document, parse_yaml
from .base import Source
from .bench import Bench
from .loading import named_place, validate
from .plan import Plan


@dataclass(frozen=True)
class Inputs:
    """The dictionaries have the keys "plan" and "bench"."""

    plan: Plan
    bench: Bench
    paths: dict[str, Path]
    sources: dict[str, Source]
    documents: dict[str, Document]
    texts: dict[str, str]

    @classmethod
    def load(
        cls,
        plan: FileName,
        bench: FileName,
        files: Mapping[str, dict[str, Path]] | None = None,
        *,
        calibrating: bool = False,
        texts: Mapping[str, str] | None = None,
    ) -> "Inputs":
        """`files` redirects the names in each. `calibrating` reads the plan for its calibration alone.

        `texts` are read in place of what the two files hold.
        """
        paths = {"plan": Path(plan), "bench": Path(bench)}
        texts = texts or {
            name: read_text(path, max_bytes=MAX_YAML_BYTES, holds_names=True) for name, path in paths.items()
        }
        documents = {name: parse_yaml(texts[name], str(path)) for name, path in paths.items()}
        sources = {name: Source(path.parent, (files or {}).get(name, {})) for name, path in paths.items()}
        if isinstance(documents["plan"].data, dict) and "vna" in documents["plan"].data:
            raise InputError(f"{plan}: this is a bench file, where the plan should be; are the two swapped?")
        if calibrating:
            _for_calibrating(documents["plan"], paths["plan"])
        return cls(
            validate(documents["plan"], paths["plan"], Plan, sources["plan"]),
            validate(documents["bench"], paths["bench"], Bench, sources["bench"]),
            paths,
            sources,
            documents,
            dict(texts),
        )

    @contextmanager
    def named(self) -> Iterator[None]:
        """Put the file and the line before a message that begins with a key, such as "device.pads: ..."."""
        try:
            yield
        except InputError as error:
            message, place = str(error), named_place(str(error))
            files = [file for source in self.sources.values() for file in source.files.values()]
            if any(message.startswith(str(file)) for file in files):
                raise
            for name, model in (("plan", Plan), ("bench", Bench)):
                if place and place[0] in model.model_fields:
                    raise InputError(
                        f"{self.documents[name].where(self.paths[name], place)}: {message}"
                    ) from None
            raise InputError(f"{self.paths['plan']} on {self.paths['bench']}: {message}") from None


def _for_calibrating(plan: Document, path: Path) -> None:
    """Let the plan of an unattended run also serve to make its calibration beforehand.

    A person is there for that, and the file in `calibration.use` does not exist yet.
    """
    if isinstance(plan.data, dict):
        plan.data.pop("unattended", None)
        if isinstance(section := plan.data.get("calibration"), dict):
            section.pop("use", None)
            method = METHODS.get(str(section.get("method")))
            if method and not method.on_host:
                where = plan.where(path, ("calibration", "method"))
                raise InputError(
                    f"{where}: calibration.method: to calibrate, choose {either(host_methods())}"
                )
