"""Models on disk: a dataclass becomes NAME.json, with its arrays in NAME.npz. Nothing is pickled."""

import dataclasses
import types
import typing
import zipfile
from collections.abc import Mapping
from pathlib import Path
from typing import Any, TypeVar

import numpy as np

from yunlu.errors import YunluError
from yunlu.formats.atomic import open_atomic
from yunlu.formats.versioned import Format, read_json, write_json

Model = TypeVar("Model")
_ARRAY = "$array"


def save_model(path: Path, form: Format, model: object) -> None:
    """Fields may be arrays, JSON values, dataclasses, and lists, tuples or str-keyed dicts of them."""
    arrays: dict[str, Any] = {}
    content = _flatten(model, "model", arrays)
    with open_atomic(path.with_suffix(".npz")) as stream:
        np.savez_compressed(stream, **arrays)
    write_json(path, form, {"model": content})  # last, so that it vouches for the arrays


def load_model(path: Path, form: Format, kind: type[Model]) -> Model:
    content = read_json(path, form)
    try:
        with np.load(path.with_suffix(".npz"), allow_pickle=False) as arrays:
            return typing.cast(Model, _rebuild(content["model"], kind, arrays))
    except (OSError, EOFError, KeyError, TypeError, ValueError, zipfile.BadZipFile) as error:
        raise YunluError(f"{path}, or its arrays in {path.stem}.npz, is damaged: {error}") from error


def _flatten(value: Any, name: str, arrays: dict[str, Any]) -> Any:
    if isinstance(value, np.ndarray):
        arrays[name] = value
        return {_ARRAY: name}
    if dataclasses.is_dataclass(value):
        value = {field.name: getattr(value, field.name) for field in dataclasses.fields(value)}
    if isinstance(value, dict):
        return {key: _flatten(item, f"{name}.{key}", arrays) for key, item in value.items()}
    if isinstance(value, list | tuple):
        return [_flatten(item, f"{name}.{index}", arrays) for index, item in enumerate(value)]
    return value.item() if isinstance(value, np.generic) else value


def _rebuild(value: Any, kind: Any, arrays: Mapping[str, Any]) -> Any:
    if not isinstance(value, dict | list):
        return value
    if isinstance(value, dict) and _ARRAY in value:
        return arrays[value[_ARRAY]]
    origin, parts = typing.get_origin(kind), typing.get_args(kind)
    if origin in (types.UnionType, typing.Union):
        return _rebuild(value, next(part for part in parts if part is not types.NoneType), arrays)
    if isinstance(value, list):
        fixed = origin is tuple and parts[-1] is not ...
        kinds = parts if fixed else [parts[0] if parts else Any] * len(value)
        items = [_rebuild(item, part, arrays) for item, part in zip(value, kinds, strict=True)]
        return tuple(items) if origin is tuple else items
    if isinstance(kind, type) and dataclasses.is_dataclass(kind):
        hints = typing.get_type_hints(kind)
        return kind(**{key: _rebuild(item, hints[key], arrays) for key, item in value.items()})
    return {key: _rebuild(item, parts[1] if parts else Any, arrays) for key, item in value.items()}
