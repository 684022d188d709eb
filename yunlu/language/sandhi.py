"""Tone sandhi: the pack's rules, applied once to each syllable."""

from dataclasses import dataclass

from yunlu.language.pack import Pack, SandhiRule
from yunlu.language.tokens import Token
from yunlu.language.words import Word

# The juncture after a syllable, from the tightest to one that no rule crosses.
_IN_STEM, _IN_WORD, _BESIDE_MONOSYLLABLE, _BETWEEN_WORDS, _PHRASE_END = range(5)


@dataclass(slots=True)
class _Slot:
    character: str
    final: str
    tone: str
    surface: str
    settled: bool  # its tone has changed already, or was given as spoken
    juncture: int
    word_final: bool  # the last of several
    group_final: bool


def surface_tones(words: list[Word], pack: Pack, spoken_readings: bool) -> list[str]:
    """Each token's tone after sandhi. With `spoken_readings`, only looked-up syllables change."""
    tokens = [token for word in words for token in word.tokens]
    # A number for a changed tone shows that the writer has applied sandhi already.
    spoken = spoken_readings or any(token.sound and token.sound.surface_tone for token in tokens)
    if not pack.sandhi or (spoken and not any(token.looked_up for token in tokens)):
        return [_written_tone(token, pack) for token in tokens]
    slots = _slots(words, pack, spoken)
    inner = [number for number, slot in enumerate(slots) if slot.juncture != _PHRASE_END]
    for rule in pack.sandhi:
        order = sorted(inner, key=lambda n: slots[n].juncture) if rule.domain == "cyclic" else inner
        for number in order:
            slot = slots[number]
            if not slot.settled and slot.tone in rule.change and _applies(rule, slots, number):
                slot.surface, slot.settled = rule.change[slot.tone], True
    return [slot.surface for slot in slots]


def _written_tone(token: Token, pack: Pack) -> str:
    if not token.sound:
        return ""
    return pack.speller.neutral_tones[0] if token.neutral else token.sound.surface_tone or token.sound.tone


def _applies(rule: SandhiRule, slots: list[_Slot], number: int) -> bool:
    slot, following = slots[number], slots[number + 1]
    previous = slots[number - 1] if number and slots[number - 1].juncture != _PHRASE_END else None
    # A cyclic rule sees what its earlier cycles did; the others see the dictionary's tones.
    next_tone = following.surface if rule.domain == "cyclic" else following.tone
    return not (
        (rule.domain == "word" and slot.juncture > _IN_WORD)
        or (rule.domain == "tone_group" and slot.group_final)
        or (rule.before_tones and next_tone not in rule.before_tones)
        or (rule.finals and slot.final not in rule.finals)
        or (rule.characters and slot.character not in rule.characters)
        or (rule.not_word_final and slot.word_final)
        or (rule.before and following.character not in rule.before)
        or following.character in rule.not_before
        or (previous and previous.character in rule.not_after)
    )


def _slots(words: list[Word], pack: Pack, spoken: bool) -> list[_Slot]:
    slots = []
    grouped = any(rule.domain == "tone_group" for rule in pack.sandhi)
    for word, next_word in zip(words, [*words[1:], None], strict=True):
        successors = [*word.tokens[1:], next_word.tokens[0] if next_word else None]
        for count, (token, following) in enumerate(zip(word.tokens, successors, strict=True), 1):
            last = count == len(word.tokens)
            if (
                not following
                or not following.sound
                or following.neutral
                or pack.punctuation_level(token.after)
            ):
                juncture = _PHRASE_END
            elif last and next_word:
                short = 1 in (len(word.tokens), len(next_word.tokens))
                juncture = _BESIDE_MONOSYLLABLE if short else _BETWEEN_WORDS
            else:
                juncture = _IN_WORD if count == word.seam else _IN_STEM
            sound = token.sound
            slots.append(
                _Slot(
                    character=token.text[0],
                    final=sound.final if sound else "",
                    tone=sound.tone if sound else "",
                    surface=_written_tone(token, pack),
                    settled=token.neutral or (spoken and not token.looked_up),
                    juncture=juncture,
                    word_final=last and count > 1,
                    group_final=bool(grouped and last and next_word and _ends_group(word, next_word, pack)),
                )
            )
    return slots


def _ends_group(word: Word, following: Word, pack: Pack) -> bool:
    """A guess: tone groups end with noun phrases, and a pack's lists stand in for a parser."""
    groups, this, other = pack.tone_groups, _names(word), _names(following)
    if this & groups.continues_after:
        return False
    if this & groups.ends_after or other & groups.ends_before:
        return True
    return 0 < groups.ends_after_syllables <= len(word.tokens) and not other & groups.continues_before


def _names(word: Word) -> set[str]:
    reading = "-".join(token.sound.spelling + token.sound.tone for token in word.tokens if token.sound)
    return {reading, "".join(token.text for token in word.tokens)}
