"""Subtitles and TextGrids as transcripts: which of their labels were spoken, and in which pieces."""

import bisect
import itertools
import re
import statistics
from collections.abc import Sequence

from yunlu.corpus.transcripts import content
from yunlu.corpus.transcripts.content import Kind
from yunlu.corpus.transcripts.headings import IGNORE, role_of
from yunlu.corpus.transcripts.source import Line
from yunlu.errors import YunluError
from yunlu.formats.subtitles import Cue
from yunlu.formats.textgrid import IntervalTier, TextGrid

_NOT_SPEECH = re.compile(
    r"[\W_]*|\s*(?:\[[^\]]*\]|\([^)]*\)|（[^）]*）|【[^】]*】|<[^>]*>|\{[^}]*\}|[♪♫].*)\s*|sil|sp\d?|spn|pau|#\d",
    re.DOTALL,
)
_UNIT_TIER = re.compile(
    "word|char|hanzi|syl|pinyin|text|trans|sent|utt|ortho|phrase|tier|silences|default|content|speech|ipu"
    r"|^mary$|^\d*$|[词詞字句层層]|文本|内容|內容|拼音|音[节節]",
    re.IGNORECASE,
)
_PHONE_TIER = re.compile("phon|音素|声韵|聲韻", re.IGNORECASE)
_NAMED = re.compile(r"[\[【(]?([^\W\d][\w ]{0,15}?)(?:[\]】)] *[:：]?|[:：])\s*(\S.*)", re.DOTALL)
_LONGEST_USUAL_WORD = 2  # characters
_LONGEST_GAP = 0.02  # seconds between the words of running speech


def spoken_lines(cues: Sequence[Cue], rough_times: bool) -> list[Line]:
    """A segment for each cue, or one text where the cues are the words of running speech."""
    cues = _with_speakers([cue._replace(text=content.without_tags(cue.text).strip()) for cue in cues])
    cues = _without_translations([cue for cue in cues if not _NOT_SPEECH.fullmatch(cue.text)])
    if content.usual_kind(cue.text for cue in cues) not in (Kind.CHARACTERS, Kind.SYLLABLES):
        return []
    if _are_words(cues):
        return [Line(" ".join(cue.text for cue in cues), speaker=cues[0].speaker)]
    lines = []
    for start, end, text, speaker in cues:
        fault = (
            f"the cue from {start:g} to {end:g} is no span of time"
            if end is not None and end <= start
            else ""
        )
        lines.append(
            Line(text, "", speaker, start=max(start, 0.0), end=end, fault=fault, rough_times=rough_times)
        )
    return lines


def _with_speakers(cues: list[Cue]) -> list[Cue]:
    """A speaker's name may come before the text: in a column of its own, or as `[SPEAKER_00]:` or `anna:`."""
    named = [_NAMED.fullmatch(cue.text) for cue in cues]
    names = [match[1] for match in named if match]
    # A sentence may also open with "he said:", but not nearly all of them with the same few words.
    are_names = len(names) >= 0.8 * len(cues) and content.repeats(names)
    parted = []
    for cue, match in zip(cues, named, strict=True):
        *cells, last = cue.text.split("\t")
        if cells and not any(content.kind_of(cell) is Kind.SYLLABLES for cell in (cells[0], last)):
            is_text = content.has_characters(last) or _NOT_SPEECH.fullmatch(last)
            text = last if is_text else max(cells, key=content.count_characters)
            cue = cue._replace(text=text, speaker=cells[0] if text != cells[0] else cue.speaker)
        elif match and (are_names or re.match("speaker|spk", match[1], re.IGNORECASE)):
            cue = cue._replace(text=match[2], speaker=match[1])
        parted.append(cue)
    return parted


def _without_translations(cues: list[Cue]) -> list[Cue]:
    """Subtitles in two languages have a line or a cue with no characters beside nearly each that has them."""
    spans: dict[tuple[float, float | None], list[str]] = {}
    for cue in cues:
        spans.setdefault(cue[:2], []).extend(cue.text.split("\n"))
    mixed = {span for span, lines in spans.items() if len(set(map(content.has_characters, lines))) == 2}
    if 2 * len(mixed) <= len(spans):
        return list(dict.fromkeys(cues))
    kept = (
        cue._replace(text="\n".join(filter(content.has_characters, cue.text.split("\n"))))
        if cue[:2] in mixed
        else cue
        for cue in cues
    )
    return list(dict.fromkeys(cue for cue in kept if cue.text))


def _are_words(cues: Sequence[Cue]) -> bool:
    sizes = [content.count_characters(cue.text) or 2 * len(cue.text.split()) for cue in cues]
    joins = [two.start - (one.end or 0.0) <= _LONGEST_GAP for one, two in itertools.pairwise(cues)]
    is_short = content.is_short([cue.text for cue in cues]) or len(cues) > 8
    return is_short and statistics.median(sizes) <= _LONGEST_USUAL_WORD and 2 * sum(joins) >= len(joins) > 0


def textgrid_lines(grid: TextGrid, name: str) -> list[Line]:
    """Tiers that take turns are speakers. Of tiers that say the same, the coarsest is taken."""
    tiers = {}
    for index, tier in enumerate(grid.tiers):
        title = tier.name.strip()
        is_aside = role_of(title)[0] in (IGNORE, "speaker", "language") or _PHONE_TIER.search(title)
        if isinstance(tier, IntervalTier) and not is_aside:
            speaker = title.rpartition(" - ")[0] or (
                "" if _UNIT_TIER.search(title) or role_of(title)[0] else title
            )
            cues = (
                Cue(start, end, label.strip(), speaker) for start, end, label in tier.intervals if end > start
            )
            tiers[index] = [cue for cue in cues if not _NOT_SPEECH.fullmatch(cue.text)]
    kinds = {index: content.usual_kind(cue.text for cue in cues) for index, cues in tiers.items()}
    wanted = Kind.CHARACTERS if Kind.CHARACTERS in kinds.values() else Kind.SYLLABLES
    taken: list[int] = []
    for index in sorted(
        (index for index in tiers if kinds[index] is wanted),
        key=lambda index: (
            role_of(grid.tiers[index].name)[0] != "text",
            _is_label(tiers[index]),
            len(tiers[index]),
        ),
    ):
        rival = next((other for other in taken if _coincide(tiers[index], tiers[other])), None)
        if rival is None:
            taken.append(index)
        elif not _yields(tiers[index], tiers[rival], grid.tiers[rival].name):
            both = f"{grid.tiers[rival].name!r} and {grid.tiers[index].name!r}"
            raise YunluError(
                f"{name}: the tiers {both} could each be the transcript; name the right one text"
            )
    return spoken_lines(
        sorted((cue for index in taken for cue in tiers[index]), key=lambda cue: cue.start), False
    )


def _is_label(cues: Sequence[Cue]) -> bool:
    texts = [cue.text for cue in cues]
    return content.is_short(texts) and content.repeats(texts)


def _yields(cues: Sequence[Cue], rival: Sequence[Cue], rival_name: str) -> bool:
    texts = ("".join(cue.text for cue in tier) for tier in (cues, rival))
    return role_of(rival_name)[0] == "text" or _is_label(cues) or content.same_text(*texts)


def _coincide(cues: Sequence[Cue], others: Sequence[Cue]) -> bool:
    """Whether each tier's labels mostly lie where the other has labels too."""

    def inside(some: Sequence[Cue], rest: Sequence[Cue]) -> bool:
        starts = [cue.start for cue in rest]
        middles = [(cue.start + (cue.end or 0.0)) / 2 for cue in some]
        places = [(middle, bisect.bisect(starts, middle) - 1) for middle in middles]
        return 2 * sum(place >= 0 and middle < (rest[place].end or 0.0) for middle, place in places) > len(
            some
        )

    return inside(cues, others) and inside(others, cues)
