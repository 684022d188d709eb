"""A small synthetic corpus with planted prosody, and how much of it a run recovers."""
