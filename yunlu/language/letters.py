"""What letters usually stand for in romanisations and IPA: the guesses where a pack says nothing."""

import re
from collections.abc import Collection

CHECKED = "(?:[ptkbdhqʔ]|(?<!n)g)\u031a?$"  # a final that ends in a stop, maybe marked unreleased
_VOWELS = "aeiouüêëïöäãẽĩõũɑɒɐɔəɚɛɜɘɤɨɪɯɿʅʮʯʉʊʌʏɵøœæᴀᴇ"


def guess_manner(initial: str, inventory: Collection[str]) -> str:
    if initial == "j" and "q" in inventory:  # as in pinyin; elsewhere it is a glide
        return "affricate"
    if re.match("[tʈ][scɕʂʃθ]|[dɖ][zjʑʐʒ]|pf|[cqʦʧʨʣʤʥ]|zh?$", initial):
        return "affricate"
    if re.match("[bpdtgkɡɓɗʈɖȶȡʔ]", initial):
        return "stop"
    return "fricative" if re.match("[fsxhzɕʂʃʑʐʒɦɣɬθɸχ]", initial) else "sonorant"


def guess_initial_class(initial: str, inventory: Collection[str]) -> str:
    manner = guess_manner(initial, inventory)
    if manner not in ("stop", "affricate"):
        return manner
    # Either h marks aspiration (p, ph), or the voiceless letters do (b, p).
    if any(stop + h in inventory for stop in "ptk" for h in "hʰ"):
        if re.match("[bdgjɡɓɗɖȡʣʤʥ]", initial):
            return "voiced_obstruent"
        aspirated = "ʰ" in initial or (initial.endswith("h") and initial[:-1] in inventory)
    else:
        aspirated = re.match("[ptkcq]", initial) is not None
    return f"{'aspirated' if aspirated else 'plain'}_{manner}"


def guess_final_class(final: str) -> str:
    if not re.search(f"[{_VOWELS}yv]", final):
        return "syllabic_consonant"
    if re.search(CHECKED, final):
        return "glottal_coda" if final[-1] in "hqʔ" else "stop_coda"
    if re.search("nn$|ⁿ$|[ãẽĩõũ\u0303]", final):
        return "nasal_vowel"
    if re.search("(m|n|ng|ŋ)$", final):
        return "nasal_coda"
    return "vowel" if len(set(final) - {"ː"}) == 1 else "diphthong"


def split_syllable(letters: str) -> tuple[str, str]:
    """The initial and the final. y and v are vowels unless they come first."""
    if nucleus := re.search(f"[{_VOWELS}]|(?<=.)[yv]", letters) or re.search(
        "(m|ng|n|ŋ)[h\u0329\u030d]?$", letters
    ):
        return letters[: nucleus.start()], letters[nucleus.start() :]
    return letters[:-1], letters[-1:]
