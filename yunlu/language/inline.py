"""Transcripts that hold their own reading: on a second line, or after each character."""

from dataclasses import replace

from yunlu.errors import Unusable
from yunlu.language.lookup import expected_sounds
from yunlu.language.matching import match
from yunlu.language.pack import Pack
from yunlu.language.romanised import spell_out
from yunlu.language.tokens import Kind, Token, scan
from yunlu.language.words import characters

# Text that merely mixes the scripts, as Taiwanese often does, spells other words than its characters.
_LEAST_EXPECTED = 0.6
_FENCES = "|/()[]{}（）【】"


def with_own_reading(tokens: list[Token], plain: str, pack: Pack) -> list[Token] | None:
    """The tokens of `plain`, voiced by its romanised part; None if that part is no reading of the rest."""
    kinds = [token.kind for token in tokens]
    if Kind.CHARACTER not in kinds or Kind.ROMANISED not in kinds[1:]:
        return None
    cut = len(kinds) - kinds[::-1].index(Kind.CHARACTER)
    if Kind.ROMANISED in kinds[:cut]:
        written, reading = _interleaved(tokens)
    else:
        written = [replace(token) for token in tokens[:cut]]
        written[-1].after = written[-1].after.rstrip("|/")
        reading = spell_out(scan(plain[tokens[cut].start :], pack.neutral_prefix), pack.speller)
    try:
        voiced = match(written, reading, pack)
    except Unusable:
        return None
    checked = [token for token in voiced if token.kind is Kind.CHARACTER and token.sound]
    expected = expected_sounds(characters([replace(token, text=token.text[0]) for token in checked]), pack)
    agreed = sum(
        bool(sound and token.sound and sound.stem == token.sound.stem)
        for token, sound in zip(checked, expected, strict=True)
    )
    return voiced if agreed >= _LEAST_EXPECTED * len(checked) else None


def _interleaved(tokens: list[Token]) -> tuple[list[Token], list[Token]]:
    written: list[Token] = []
    reading = []
    for token in tokens:
        if token.kind is Kind.ROMANISED and written:
            reading.append(token)
            written[-1].after = written[-1].after.rstrip(_FENCES) + token.after.lstrip(_FENCES)
        else:
            written.append(replace(token, spaced=False))
    return written, reading
