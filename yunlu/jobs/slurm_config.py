"""Kaldi's queue configuration: `command`, `option` and `default` lines that make sbatch's arguments."""

from __future__ import annotations

import os
import re
import shlex
from pathlib import Path
from typing import NamedTuple

from yunlu.errors import YunluError, suggest
from yunlu.resources import ROOT

_USUAL_PLACE = Path("conf/slurm.conf")


class _Config(NamedTuple):
    command: list[str]
    rules: dict[tuple[str, str], list[str]]  # by option and value, or option and "*"
    defaults: dict[str, str]


def submit_command(options: dict[str, str]) -> list[str]:
    """The submitting command, with what the configuration makes of a runner's `options`."""
    options = dict(options)
    path = Path(options.pop("config", _USUAL_PLACE if _USUAL_PLACE.exists() else ROOT / _USUAL_PLACE))
    config = _read_config(path)
    words = list(config.command)
    for name, value in {**config.defaults, **options}.items():
        rule = config.rules.get((name, value), config.rules.get((name, "*")))
        if rule is None:
            if allowed := [known for option, known in config.rules if option == name]:
                raise YunluError(f"{path} allows {_flag(name)} to be {', '.join(allowed)}, but not {value}")
            flags = [_flag(option) for option, _ in config.rules]
            raise YunluError(
                f"option {_flag(name)} is not described in {path}; {suggest(_flag(name), flags)}"
            )
        words += [word.replace("$0", value) for word in rule]
    return words


def _read_config(path: Path) -> _Config:
    try:
        text = path.read_bytes().decode("utf-8-sig", "surrogateescape")
    except OSError as error:
        raise YunluError(f"cannot read {path}: {error.strerror}") from error
    config = _Config([], {}, {})
    for number, line in enumerate(text.splitlines(), 1):
        try:
            _add_line(config, [os.path.expandvars(word) for word in shlex.split(line, comments=True)])
        except ValueError as error:
            raise YunluError(f"{path}, line {number}: cannot parse {line[:80]!r}: {error}") from error
    if not config.command:
        raise YunluError(f"{path} has no line such as `command sbatch`")
    return config


def _add_line(config: _Config, words: list[str]) -> None:
    if not words:
        return
    setting = re.fullmatch(r"([\w-]+)=(.+)", words[1]) if len(words) > 1 else None
    if "\0" in "".join(words):
        raise ValueError("the file must be UTF-8 text")
    if words[0] == "command":
        config.command[:] = words[1:]
    elif words[0] == "option" and setting:
        config.rules[setting[1].replace("-", "_"), setting[2]] = words[2:]
    elif words[0] == "default" and setting and len(words) == 2:
        config.defaults[setting[1].replace("-", "_")] = setting[2]
    else:
        raise ValueError("expected `command WORDS`, `option NAME=VALUE WORDS` or `default NAME=VALUE`")


def _flag(option: str) -> str:
    return "--" + option.replace("_", "-")
