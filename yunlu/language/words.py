"""Grouping tokens into words. Neither tones nor # marks have any say in it."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from functools import lru_cache

from yunlu.language.libraries import simplify
from yunlu.language.pack import Pack
from yunlu.language.tokens import Kind, Token

LONGEST_WORD = 4  # longer dictionary entries are phrases, and are split
FOREIGN_POS = "eng"
_IDIOM_POS = "i"
_LONGEST_ENTRY = 8


@dataclass(slots=True)
class Word:
    tokens: list[Token]
    pos: str = ""
    seam: int = 0  # where a compound divides, in tokens; 0 if it is not known to


def character_runs(tokens: list[Token]) -> Iterator[list[Token]]:
    """The longest runs of characters with no punctuation inside, and each other token alone."""
    start = 0
    for end, (left, right) in enumerate(zip(tokens, tokens[1:], strict=False), 1):
        if not (left.kind is right.kind is Kind.CHARACTER and not left.after and not right.before):
            yield tokens[start:end]
            start = end
    yield tokens[start:]


def characters(tokens: list[Token]) -> str:
    return "".join(token.text[0] for token in tokens)


def segment(tokens: list[Token], pack: Pack) -> list[Word]:
    words: list[Word] = []
    for stretch in character_runs(tokens):
        if stretch[0].kind is Kind.CHARACTER and pack.segmenter == "rjieba":
            words += _by_dictionary(stretch)
            continue
        starts = _by_spaces(stretch, pack.lexicon) if pack.segmenter == "spaces" else range(len(stretch))
        for number, token in enumerate(stretch):
            foreign = token.kind is Kind.LETTERS
            if words and (token.joined or number not in starts) and foreign == (words[-1].pos == FOREIGN_POS):
                words[-1].tokens.append(token)
            else:
                words.append(Word([token], FOREIGN_POS if foreign else ""))
    return words


def longest_matches(text: str, lexicon: Mapping[str, str]) -> Iterator[tuple[int, int]]:
    """The start and end of each lexicon entry in `text`, from the left; a lone character where none fits."""
    start = 0
    while start < len(text):
        ends = range(min(len(text), start + _LONGEST_ENTRY), start + 1, -1)
        end = next((end for end in ends if text[start:end] in lexicon), start + 1)
        yield start, end
        start = end


def in_dictionary(simplified: str) -> bool:
    import rjieba

    return simplified in rjieba.cut_all(simplified)


def _by_spaces(stretch: list[Token], lexicon: Mapping[str, str]) -> set[int]:
    edges = [0, *(n for n, token in enumerate(stretch) if n and token.spaced), len(stretch)]
    starts = set(edges)
    for start, end in zip(edges, edges[1:], strict=False):
        if end - start > LONGEST_WORD:
            starts |= {start + at for at, _ in longest_matches(characters(stretch[start:end]), lexicon)}
    return starts


def _by_dictionary(stretch: list[Token]) -> Iterator[Word]:
    """Spaces are ignored, so that spaced and unspaced text give the same words."""
    import rjieba

    # A fused suffix is spelt out for the dictionary, so one token may hold two characters.
    owners = [n for n, token in enumerate(stretch) for c in token.text if c.isalpha() or c == token.text[0]]
    text = "".join(c for token in stretch for c in token.text if c.isalpha() or c == token.text[0])
    start = place = 0
    for entry, entry_pos in rjieba.tag(simplify(text)):
        for part, pos, seam in _parts(entry, entry_pos):
            place += len(part)
            end = owners[min(place, len(owners)) - 1] + 1
            if end > start:
                yield Word(stretch[start:end], pos, seam if end - start == len(part) else 0)
            start = end


@lru_cache(maxsize=100_000)
def _parts(entry: str, pos: str) -> list[tuple[str, str, int]]:
    """A dictionary entry as lexical words, each with its part of speech and its seam."""
    import rjieba

    if len(entry) < 3:
        return [(entry, pos, 0)]
    inner = {word for word in rjieba.cut_all(entry) if 1 < len(word) < min(len(entry), LONGEST_WORD + 1)}
    if len(entry) == 3:
        return [(entry, pos, 1 if entry[1:] in inner and entry[:2] not in inner else 2)]
    if len(entry) == LONGEST_WORD and (pos == _IDIOM_POS or not {entry[:2], entry[2:]} <= inner):
        return [(entry, pos, 2)]
    # The cover with the fewest characters left over, and then the fewest words.
    covers: list[tuple[int, int, list[str]]] = [(0, 0, [])]
    for end in range(1, len(entry) + 1):
        options = []
        for start in range(max(end - LONGEST_WORD, 0), end):
            if (piece := entry[start:end]) in inner or len(piece) == 1:
                left_over, count, pieces = covers[start]
                options.append((left_over + (len(piece) == 1), count + 1, [*pieces, piece]))
        covers.append(min(options))
    pieces = covers[-1][2]
    if covers[-1][0] > 1:  # mostly left over, as a foreign name is
        return [(entry, pos, 0)]
    return [part for piece in pieces for part in _parts(piece, rjieba.tag(piece)[-1][1])]
