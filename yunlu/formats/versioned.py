"""JSON files that carry their format's name and version."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from yunlu.errors import YunluError
from yunlu.formats.atomic import write_text


@dataclass(frozen=True)
class Format:
    """A stored format. A change to what it holds needs a new version and a migration."""

    name: str
    version: int

    def check(self, path: Path, version: object) -> None:
        if not isinstance(version, int) or isinstance(version, bool) or version < 1:
            raise YunluError(f"{path}: {version!r} is no version of the {self.name} format")
        if version > self.version:
            raise YunluError(
                f"{path}: written by a newer Yunlu ({self.name} format {version}; "
                f"this one reads up to {self.version}). Upgrade Yunlu to open it"
            )


def json_text(form: Format, content: dict[str, Any]) -> str:
    document = {"format": form.name, "version": form.version, **content}
    return json.dumps(document, ensure_ascii=False, indent=1) + "\n"


def write_json(path: Path, form: Format, content: dict[str, Any]) -> None:
    write_text(path, json_text(form, content))


def read_json(path: Path, form: Format) -> dict[str, Any]:
    """The content that `write_json` was given."""
    try:
        document = json.loads(path.read_bytes().decode("utf-8", "surrogateescape"))
    except OSError as error:
        raise YunluError(f"cannot read {path}: {error.strerror}") from error
    except ValueError as error:
        raise YunluError(f"{path} is damaged: {error}") from error
    if not isinstance(document, dict) or document.pop("format", None) != form.name:
        raise YunluError(f"{path} is not a Yunlu {form.name} file")
    form.check(path, document.pop("version", None))
    return document
