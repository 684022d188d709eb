"""Times that another aligner or a person made: finding them, and mapping them to syllables."""
