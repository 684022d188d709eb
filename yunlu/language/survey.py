"""How well a corpus's romanisation fits a pack."""

from collections import Counter
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, field

from yunlu.errors import YunluError
from yunlu.language.matching import unparsed
from yunlu.language.pack import Pack
from yunlu.language.packfile import load_pack, shipped_codes
from yunlu.language.tokens import (
    Kind,
    Token,
    has_characters,
    is_arpabet,
    split_syllables,
    strip_marks,
    tokenise,
)

Transcripts = Mapping[str, tuple[str, str]]  # each utterance's text and reading

_SAMPLE = 500  # utterances that are enough to tell a language
_LEAST_FIT = 0.85
_GOOD_FIT = 0.95
_FEW_SYLLABLES = 10  # so few faults may be slips, however small the corpus
_LEAST_TONED = 0.1
_LONGEST_TEXT = 100_000  # the reader refuses these anyway


@dataclass
class Survey:
    parsed: int = 0
    toned: int = 0  # parsed, with a tone mark or number
    unparsed: Counter[str] = field(default_factory=Counter)
    examples: dict[str, str] = field(default_factory=dict)  # an utterance for each unparsed syllable

    @property
    def total(self) -> int:
        return self.parsed + self.unparsed.total()

    @property
    def fit(self) -> float:
        return self.parsed / self.total if self.total else 1.0


def romanisations(
    transcripts: Transcripts, neutral_prefix: str
) -> Iterator[tuple[str, list[Token], list[Token]]]:
    """Each romanised utterance, its romanisation's tokens, and those of any characters beside it."""
    for utt, (text, reading) in transcripts.items():
        text, reading = (strip_marks(part[:_LONGEST_TEXT])[0] for part in (text, reading))
        written = has_characters(text)
        if (reading.strip() and reading != text) or not written:
            yield utt, tokenise(reading.strip() or text, neutral_prefix), tokenise(text) if written else []


def survey(transcripts: Transcripts, pack: Pack) -> Survey:
    result = Survey()
    for utt, romanised, text in romanisations(transcripts, pack.neutral_prefix):
        tokens = split_syllables(romanised, pack.speller)
        sounds = [token.sound for token in tokens if token.sound]
        result.parsed += len(sounds)
        result.toned += sum(sound.marked for sound in sounds)
        for token in unparsed(tokens, text):
            if token.kind is not Kind.NUMBER and not is_arpabet(token.text):
                result.unparsed[token.text.lower()] += 1
                result.examples.setdefault(token.text.lower(), utt)
    return result


def require_fit(transcripts: Transcripts, pack: Pack) -> None:
    """Stop if the corpus is in another language or romanisation than the pack, or has no tones."""
    sample = dict(list(transcripts.items())[:: len(transcripts) // _SAMPLE + 1])
    ours = survey(sample, pack)
    if ours.fit < _LEAST_FIT:
        better = _best(sample, map(load_pack, shipped_codes()))
        if better or ours.unparsed.total() >= _FEW_SYLLABLES:
            strays = ", ".join(syllable[:20] for syllable, _ in ours.unparsed.most_common(5))
            advice = (
                f"It looks like {better.name}: use the pack {better.code}"
                if better
                else "List them with `yunlu check`, or start a pack with `yunlu draft`"
            )
            raise YunluError(
                f"the corpus is in another language or romanisation than the {pack.name} pack: "
                f"{1 - ours.fit:.0%} of its syllables do not parse, such as {strays}. {advice}"
            )
    if ours.parsed >= 2 * _FEW_SYLLABLES and ours.toned < _LEAST_TONED * ours.parsed:
        raise YunluError(
            f"only {ours.toned} of {ours.parsed} romanised syllables have a tone mark or number: "
            "add the tones, or give characters without a reading to have them looked up"
        )


def _best(sample: Transcripts, packs: Iterable[Pack]) -> Pack | None:
    fit, pack = max(((survey(sample, pack).fit, pack) for pack in packs), key=lambda pair: pair[0])
    return pack if fit >= _GOOD_FIT else None
