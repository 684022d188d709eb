"""Readings for characters that came without: from the pack's lexicon, and then its library."""

from collections.abc import Iterator
from itertools import accumulate

from yunlu.errors import Unusable
from yunlu.language.libraries import LIBRARIES, simplify
from yunlu.language.pack import Pack
from yunlu.language.spelling import Sound
from yunlu.language.tokens import Kind, Token
from yunlu.language.words import Word, character_runs, characters, in_dictionary, longest_matches, segment


def look_up(tokens: list[Token], pack: Pack) -> list[Token]:
    """Give every character a reading, and fuse suffix characters into the syllables before them."""
    result: list[Token] = []
    for stretch in character_runs(tokens):
        if stretch[0].kind is not Kind.CHARACTER or all(token.sound for token in stretch):
            result += stretch
            continue
        words = segment(stretch, pack)
        for token, written in zip(stretch, _readings(words, pack), strict=True):
            if token.sound:
                continue
            token.sound, token.looked_up = _parse(written, pack), True
            if not token.sound:
                raise Unusable(f"no {pack.name} reading is known for {token.text}: give the reading")
            token.joined = token.joined or written.startswith("-")
            token.neutral = token.neutral or written.startswith("--")
        result += _fuse_suffixes(words, pack)
    return result


def expected_sounds(text: str, pack: Pack) -> list[Sound | None]:
    """What each character of `text` probably reads as; None where that is not known."""
    words = segment([Token(Kind.CHARACTER, character, 0) for character in text], pack) if text else []
    return [_parse(written, pack) for written in _readings(words, pack)]


def _parse(written: str, pack: Pack) -> Sound | None:
    return pack.speller.parse(written.lstrip("-"))


def _readings(words: list[Word], pack: Pack) -> list[str]:
    texts = [characters(word.tokens) for word in words]
    text = "".join(texts)
    readings = LIBRARIES[pack.library](texts) if pack.library and text else [""] * len(text)
    readings = [reading if _parse(reading, pack) else "" for reading in readings]
    if not pack.lexicon:
        return readings
    if pack.segmenter == "rjieba":
        starts = list(accumulate((len(word.tokens) for word in words), initial=0))
        tags = [word.pos for word in words]
    else:  # the library's hyphens are all that is known of the words
        starts = [n for n, reading in enumerate([*readings, ""]) if not n or not reading.startswith("-")]
        tags = [""] * (len(starts) - 1)
    edges = set(starts)
    for form in dict.fromkeys((simplify(text), text)):  # the user's own characters win
        for start, end, pos in zip(starts, starts[1:], tags, strict=False):
            if entry := pack.lexicon.get(f"{form[start:end]}/{pos}") or pack.lexicon.get(form[start:end]):
                readings[start:end] = _entry(entry)
        for start, end in longest_matches(form, pack.lexicon):
            # An entry that is only part of a word yields to the library's reading of that word.
            whole = end - start > 1 and (pack.segmenter != "rjieba" or {start, end} <= edges)
            if form[start:end] in pack.lexicon and (whole or not all(readings[start:end])):
                readings[start:end] = _entry(pack.lexicon[form[start:end]])
    return readings


def _entry(reading: str) -> list[str]:
    return reading.replace(" ", " -").split()


def _may_fuse(host: Token, word: Word, pack: Pack) -> bool:
    text = simplify(characters(word.tokens))
    if len(text) == 1:  # a suffix is no word: the dictionary only lacks the one that it ends
        return pack.segmenter == "rjieba" and simplify(host.text) + text not in pack.unfused
    # What the segmenter merely guesses to be a word is more often a name.
    known = pack.segmenter != "rjieba" or in_dictionary(text) or (len(text) > 2 and in_dictionary(text[:-1]))
    return known and not {text[-2:], word.pos} & pack.unfused


def _fuse_suffixes(words: list[Word], pack: Pack) -> Iterator[Token]:
    suffixes = {
        character: suffix for suffix, written in pack.speller.suffixes.items() for character in written
    }
    host: Token | None = None
    for word in words:
        for token in word.tokens:
            suffix = suffixes.get(token.text) if token is word.tokens[-1] and token.looked_up else None
            if suffix and host and host.sound and _may_fuse(host, word, pack):
                fused = pack.speller.parse(host.sound.spelling + suffix + host.sound.tone)
                if fused and fused.suffix:
                    host.text, host.after, host.sound = host.text + token.text, token.after, fused
                    continue
            host = token
            yield token
