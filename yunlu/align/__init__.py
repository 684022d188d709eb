"""Syllable times: imported, or from the built-in aligner."""
