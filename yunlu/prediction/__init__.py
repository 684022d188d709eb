"""Prosody from text alone."""
