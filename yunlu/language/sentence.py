"""What a transcript says, syllable by syllable."""

from dataclasses import dataclass


@dataclass(frozen=True, slots=True)
class Syllable:
    """One syllable, or one foreign token, which has no initial, final or tone."""

    text: str  # the user's own characters (two for 这儿); its reading where there are none
    spelling: str  # toneless, in the pack's standard spelling
    initial: str  # empty where there is none
    final: str
    suffix: str  # a coda fused to the final, such as erhua's r
    tone: str  # of its reading
    surface_tone: str  # after sandhi
    word: int  # counts the utterance's words from 0
    pos: str  # the word's part of speech; empty where unknown
    before: str  # the user's opening punctuation in front of it
    after: str  # the user's punctuation behind it

    @property
    def foreign(self) -> bool:
        return not self.final


Sentence = tuple[Syllable, ...]
# The level of the `#` mark after each syllable, 0 where there is none.
Marks = tuple[int, ...]
