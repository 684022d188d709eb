"""Yunlu: prosody labels for Chinese speech corpora.

The names in `__all__` are the whole public Python interface. Every submodule is private.
"""

import importlib
from typing import TYPE_CHECKING, Any

from yunlu.resources import choose_numba_cache

if TYPE_CHECKING:
    from yunlu.api.predict import PredictedSyllable, predict_prosody
    from yunlu.api.say import say
    from yunlu.api.tones import RecognisedSyllable, recognise_tones
    from yunlu.errors import YunluError
    from yunlu.formats.audio import Audio

choose_numba_cache()

__version__ = "1.0.0"
__all__ = [
    "Audio",
    "PredictedSyllable",
    "RecognisedSyllable",
    "YunluError",
    "predict_prosody",
    "recognise_tones",
    "say",
]

# Imported on first use: every job of a recipe imports this package, and needs none of them.
_HOMES = {
    "Audio": "formats.audio",
    "PredictedSyllable": "api.predict",
    "RecognisedSyllable": "api.tones",
    "YunluError": "errors",
    "predict_prosody": "api.predict",
    "recognise_tones": "api.tones",
    "say": "api.say",
}


def __getattr__(name: str) -> Any:
    if name not in _HOMES:
        raise AttributeError(f"module 'yunlu' has no attribute {name!r}")
    return getattr(importlib.import_module(f"yunlu.{_HOMES[name]}"), name)


def __dir__() -> list[str]:
    return [*__all__, "__version__"]
