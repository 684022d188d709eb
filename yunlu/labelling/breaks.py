"""The seven breaks, weakest first."""

BREAKS = ("B0", "B1", "B2-1", "B2-2", "B2-3", "B3", "B4")
# Tightly joined; plainly joined; pitch reset; short pause; lengthening; medium pause; long pause.
B0, B1, B2_1, B2_2, B2_3, B3, B4 = range(len(BREAKS))
# 0 inside a prosodic word, then #1 prosodic word, #2 minor phrase, #3 major phrase, #4 sentence.
LEVELS = 5
