"""Frame features, and the measurements of syllables and junctures."""
