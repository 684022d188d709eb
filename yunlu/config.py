"""Settings: conf/defaults.toml, overlaid by a recipe's file and then by --config.

A default's trailing comment states what it allows: `# one of: a, b` or `# 1 to 64`.
A number with no stated range must not be negative.
"""

import math
import re
import tomllib
from collections.abc import Iterable
from pathlib import Path
from typing import Any

from yunlu.errors import YunluError, suggest
from yunlu.formats.text import read_text
from yunlu.resources import ROOT

Config = dict[str, dict[str, Any]]
_KIND_NAMES = {bool: "true or false", int: "a whole number", float: "a number", str: "text in quotes"}


def load_config(overlays: Iterable[Path] = ()) -> Config:
    defaults = (ROOT / "conf" / "defaults.toml").read_text(encoding="utf-8")
    config: Config = tomllib.loads(defaults)
    rules = _rules(defaults)
    for path in overlays:
        for name, value in _dotted(read_toml(path)).items():
            if name not in rules:
                raise YunluError(f"{path}: unknown key {name}; {suggest(name, rules)}")
            section, key = name.split(".")
            if expected := _fault(value, config[section][key], rules[name]):
                raise YunluError(f"{path}: {name} is {value!r}, but must be {expected}")
            config[section][key] = float(value) if isinstance(config[section][key], float) else value
    return config


def keys_set_in(overlays: Iterable[Path]) -> set[str]:
    """The settings that these files name, each as `section.key`."""
    return {name for path in overlays for name in _dotted(read_toml(path))}


def read_toml(path: Path) -> dict[str, Any]:
    try:
        return tomllib.loads(read_text(path))
    except (tomllib.TOMLDecodeError, RecursionError) as error:
        raise YunluError(f"{path} is not valid TOML: {error}") from error


def _dotted(document: dict[str, Any]) -> dict[str, Any]:
    flat = {}
    for section, table in document.items():
        if isinstance(table, dict):
            flat.update({f"{section}.{key}": value for key, value in table.items()})
        else:
            flat[section] = table
    return flat


def _rules(defaults: str) -> dict[str, str]:
    """Each key's trailing comment."""
    rules, section = {}, ""
    for line in defaults.splitlines():
        if heading := re.match(r"\[(\w+)\]", line):
            section = heading[1]
        elif setting := re.match(r"(\w+) = .*?(?:  # (.*))?$", line):
            rules[f"{section}.{setting[1]}"] = setting[2] or ""
    return rules


def _fault(value: Any, default: Any, rule: str) -> str:
    """What `value` should be, or nothing if it is allowed."""
    if isinstance(default, list):
        if not isinstance(value, list):
            return "a list"
        faults = filter(None, (_fault(item, default[0] if default else "", rule) for item in value))
        return next((f"a list in which each item is {fault}" for fault in faults), "")
    if type(value) is not type(default) and (type(value), type(default)) != (int, float):
        return _KIND_NAMES[type(default)]
    if rule.startswith("one of: "):
        return "" if str(value) in rule.removeprefix("one of: ").split(", ") else rule
    if type(value) in (int, float):
        if limits := re.match(r"(-?[\d.e-]+) to (-?[\d.e-]+)", rule):
            return "" if float(limits[1]) <= value <= float(limits[2]) else f"from {limits[0]}"
        return "" if 0 <= value < math.inf else "zero or more"
    return ""
