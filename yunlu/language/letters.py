"""What Latin letters usually stand for in romanisations: the guesses where a pack says nothing."""

import re


def guess_manner(initial: str) -> str:
    if re.match("t[sc]|d[zj]|c|q|zh?$", initial):
        return "affricate"
    if re.match("[bpdtgk]", initial):
        return "stop"
    return "fricative" if re.match("[fsxhz]", initial) else "sonorant"
