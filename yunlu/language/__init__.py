"""Language packs, readings, words and sandhi."""
