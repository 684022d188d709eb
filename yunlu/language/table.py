"""Typed access to a TOML table, in which each mistake names its key and what is allowed."""

import re
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import Any, NoReturn

from yunlu.errors import YunluError, suggest


class Table:
    def __init__(self, path: Path, name: str, values: object, keys: Collection[str] | None) -> None:
        """`keys` are those allowed; None where the author chooses them."""
        self.path, self._prefix = path, f"{name}." if name else ""
        if not isinstance(values, dict):
            raise YunluError(f"{path}: {name} is {_shown(values)}, but must be a table")
        self._values: dict[str, Any] = values
        for key in values:
            if keys is not None and key not in keys:
                raise YunluError(
                    f"{path}: unknown key {self._prefix}{key}; {suggest(key, keys)} "
                    f"(allowed: {', '.join(keys)})"
                )

    def __iter__(self) -> Iterator[str]:
        return iter(self._values)

    def raw(self, key: str) -> Any:
        return self._values.get(key)

    def refuse(self, key: str, allowed: str, value: object = None) -> NoReturn:
        value = self._values.get(key) if value is None else value
        found = "is missing" if value is None else f"has {_shown(value)}"
        raise YunluError(f"{self.path}: {self._prefix}{key} {found}, but must be {allowed}")

    def table(self, key: str, keys: Collection[str] | None = None) -> "Table":
        return Table(self.path, self._prefix + key, self._values.get(key, {}), keys)

    def tables(self, key: str, keys: Collection[str]) -> list["Table"]:
        items = enumerate(self.items(key, f"a list of tables, each headed [[{key}]]"), 1)
        return [Table(self.path, f"{self._prefix}{key}[{number}]", item, keys) for number, item in items]

    def items(self, key: str, allowed: str) -> list[Any]:
        value = self._values.get(key, [])
        return value if isinstance(value, list) else self.refuse(key, allowed)

    def flag(self, key: str) -> bool:
        value = self._values.get(key, False)
        return value if isinstance(value, bool) else self.refuse(key, "true or false")

    def count(self, key: str) -> int:
        value = self._values.get(key, 0)
        return value if type(value) is int and value >= 0 else self.refuse(key, "a whole number, 0 or more")

    def text(self, key: str, default: str = "", among: Collection[str] | None = None) -> str:
        return self.checked(key, self._values[key], among) if key in self._values else default

    def texts(self, key: str, among: Collection[str] | None = None) -> tuple[str, ...]:
        return tuple(self.checked(key, item, among) for item in self.items(key, 'a list, like ["a", "b"]'))

    def checked(self, key: str, value: object, among: Collection[str] | None) -> str:
        if among is not None and type(value) is int:
            value = str(value)  # tones are named by numbers, which nobody thinks to quote
        if among is not None and (not isinstance(value, str) or value not in among):
            self.refuse(key, "one of: " + ", ".join(name or '""' for name in among), value)
        return value if isinstance(value, str) else self.refuse(key, "text in quotes", value)

    def pattern(self, key: str, pattern: object, replacement: str = "") -> re.Pattern[str]:
        try:
            compiled = re.compile(self.checked(key, pattern, None))
            compiled.sub(replacement, "")
        except (re.error, IndexError, OverflowError, RecursionError) as error:
            self.refuse(key, f"a regular expression, with any replacement that fits it ({error})", pattern)
        return compiled

    def rewrites(
        self, key: str, among: Collection[str] | None = None
    ) -> tuple[tuple[re.Pattern[str], str], ...]:
        allowed = 'a list of pairs, like [["ch", "ts"]]'
        rules = []
        for pair in self.items(key, allowed):
            if not isinstance(pair, list) or len(pair) != 2:
                self.refuse(key, allowed, pair)
            replacement = self.checked(key, pair[1], among)
            rules.append((self.pattern(key, pair[0], replacement), replacement))
        return tuple(rules)


def _shown(value: object) -> str:
    text = repr(value)
    return text if len(text) <= 60 else text[:57] + "..."
