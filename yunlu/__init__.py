"""Yunlu: prosody labels for Chinese speech corpora."""

__version__ = "1.0.0"
