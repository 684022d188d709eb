"""Corpus layouts and the Kaldi data directory."""
