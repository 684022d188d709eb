"""The errors that users see as one message, never as a traceback."""

import difflib
from collections.abc import Iterable


class YunluError(Exception):
    """Input that cannot be used. The message names the file or value, and the cause."""


class Unusable(YunluError):
    """One utterance cannot be used. A stage sets it aside with this reason and goes on."""


def suggest(name: str, valid: Iterable[str]) -> str:
    """The end of a message about a misspelt name: the nearest valid one."""
    nearest = difflib.get_close_matches(name, list(valid), n=1, cutoff=0.0)
    return f"the nearest valid one is {nearest[0]}" if nearest else "there are none"
