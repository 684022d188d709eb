"""The prosody of isolated words (Shih 2008, chapters 3 and 4; Chen et al., ROCLING 2007)."""
