"""Tone recognition: the recognisers of Chen 2007, a stronger default, and the search for wrong tones."""
