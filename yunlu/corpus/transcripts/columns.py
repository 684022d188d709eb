"""Which column of a list is what: by the user's setting, then by headings, then by content."""

import itertools
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass, field

from yunlu.corpus.transcripts import content
from yunlu.corpus.transcripts.content import Kind
from yunlu.corpus.transcripts.headings import IGNORE, role_of
from yunlu.corpus.tree import has_audio_suffix
from yunlu.errors import YunluError
from yunlu.formats.subtitles import parse_time
from yunlu.formats.table import Grid

_SAMPLE_ROWS = 400
_SHOWN_ROLES = ("audio", "speaker", "start", "end", "duration", "text", "reading", "split")
_MOST_SPEAKER_NUMBERS = 1000  # a higher number that never repeats is a length
_SAMPLE_RATES = {"8000", "16000", "22050", "24000", "32000", "44100", "48000"}


class Doubt(YunluError):
    """A list names recordings, but nothing says which column is their text."""


@dataclass
class Columns:
    grid: Grid
    roles: dict[str, int] = field(default_factory=dict)
    interleaved: bool = False  # the text holds its reading, character by character
    has_phones: bool = False  # as a list has once a trainer's front end has been over it

    def __post_init__(self) -> None:
        records = self.grid.records
        rows = [cells for _, cells in records[:: max(1, len(records) // _SAMPLE_ROWS)] if len(cells) > 1]
        self._sample = [self.grid.fitted(cells, False)[0] for cells in rows or [c for _, c in records[:1]]]

    def cells(self, index: int) -> list[str]:
        return [row[index] for row in self._sample]

    def keep_rows(self, is_row: Callable[[list[str]], bool]) -> None:
        """So that titles and comments have no say."""
        self._sample = list(filter(is_row, self._sample)) or self._sample

    def label(self, index: int) -> str:
        headings = self.grid.headings
        return repr(headings[index]) if headings and headings[index] else f"column {index + 1}"

    def describe(self) -> str:
        roles = [role for role in _SHOWN_ROLES if role in self.roles]
        if "start" not in roles or "end" in roles:
            roles = [role for role in roles if role != "duration"]
        names = {"text": "text with its reading"} if self.interleaved else {}
        return ", ".join(
            f"{self.label(self.roles[role])} as {names.get(role, role)}"
            for role in sorted(roles, key=self.roles.__getitem__)
        )

    def doubt(self, place: str, cause: str) -> Doubt:
        seen = "; ".join(
            f"{self.label(index)} has {kind.value}, such as {next(filter(None, cells))[:30]!r}"
            for index in range(min(self.grid.width, 12))
            if (kind := content.usual_kind(cells := self.cells(index))) is not Kind.EMPTY
        )
        return Doubt(
            f"{place}: {cause} ({seen}). Say what each column is in the setting data.columns, "
            'such as ["audio", "ignore", "text"]'
        )


def by_headings(columns: Columns, titles: Sequence[str], place: str) -> set[int]:
    """Gives the columns that stay open to judgement by content."""
    offers: dict[str, list[tuple[int, int]]] = {}
    for index, title in enumerate(titles):
        role, rank = role_of(title)
        offers.setdefault(role, []).append((rank, index))
    unknown = {index for _, index in offers.pop("", [])}
    offers.pop(IGNORE, None)
    for role, own in offers.items():
        own = [offer for offer in own if any(columns.cells(offer[1]))] or own
        (rank, index), *others = sorted(own)
        rivals = [other for level, other in others if level == rank and role in ("text", "reading")]
        for other in rivals:
            if not all(map(content.same_text, columns.cells(index), columns.cells(other))):
                both = f"{columns.label(index)} and {columns.label(other)}"
                raise columns.doubt(place, f"two headings name the column {role}, {both}")
        columns.roles[role] = index
    if "start" not in columns.roles or not {"end", "duration"} & columns.roles.keys():
        columns.roles = {role: index for role, index in columns.roles.items() if role not in ("start", "end")}
    return unknown


def key_column(columns: Columns, names_a_recording: Callable[[str], bool]) -> int | None:
    """The column that names the most recordings. A heading wins if it names any."""

    def named(index: int) -> Iterator[str]:
        cells = (cells[index].strip() for _, cells in columns.grid.records if index < len(cells))
        return filter(names_a_recording, filter(None, cells))

    headed = columns.roles.get("audio")
    if headed is not None and any(named(headed)):
        return headed
    taken = {index for role, index in columns.roles.items() if role not in ("id", "text")}
    free = [index for index in range(columns.grid.width) if index not in taken]
    # Row numbers and speakers' numbers may happen to be stems, but paths are never there by chance.
    paths = [index for index in free if any(map(has_audio_suffix, columns.cells(index)))]
    if len(paths) == 1:
        return paths[0] if any(named(paths[0])) else None
    counts = {index: len(set(named(index))) for index in paths or free}
    best = max(counts, key=lambda index: (counts[index], _padded(columns, index), -index), default=None)
    return best if best is not None and counts[best] else None


def _padded(columns: Columns, index: int) -> bool:
    return any(len(cell) > 1 and cell.startswith("0") for cell in columns.cells(index))


def check_text_heading(columns: Columns, free: set[int]) -> set[int]:
    """A column headed text may hold ids, paths, phones or the reading. Gives the open columns."""
    roles = columns.roles
    if "text" not in roles:
        return free
    cells, keys = columns.cells(roles["text"]), columns.cells(roles["audio"])
    kind = content.usual_kind(cells)
    free = free | {index for index, title in enumerate(columns.grid.headings) if role_of(title)[0] == "text"}
    are_ids = kind is Kind.OTHER and _most([cell in key for cell, key in zip(cells, keys, strict=True)])
    if kind in (Kind.PHONES, Kind.PATH) or are_ids:
        return free - {roles.pop("text")}
    if kind is Kind.SYLLABLES and "reading" not in roles:
        for index in sorted(free - {*roles.values()}):
            if content.usual_kind(columns.cells(index)) is Kind.CHARACTERS and _reads(
                columns, roles["text"], index
            ):
                roles["reading"], roles["text"] = roles["text"], index
                break
    return free


def by_content(columns: Columns, free: set[int], place: str) -> None:
    """Finds the text, if no heading did. A list with no header gets its other roles here too."""
    roles = columns.roles
    kinds = {index: content.usual_kind(columns.cells(index)) for index in sorted(free - {*roles.values()})}
    columns.has_phones = not columns.grid.headings and Kind.PHONES in kinds.values()
    if "text" not in roles and ("reading" not in roles or Kind.CHARACTERS in kinds.values()):
        roles |= _text_columns(columns, kinds, place)
    if columns.grid.headings:
        return
    kinds = {index: kind for index, kind in kinds.items() if index not in roles.values()}
    for index, kind in kinds.items():
        if kind in (Kind.LANGUAGE, Kind.SPLIT):
            roles.setdefault(kind.name.lower(), index)
        elif kind is Kind.SYLLABLES and _reads(columns, index, roles["text"]):
            roles.setdefault("reading", index)
    roles |= _time_columns(columns, kinds)
    speakers = [
        index for index in kinds if index not in roles.values() and _is_speaker(columns, index, kinds)
    ]
    if speakers:  # a name says more than a number
        roles["speaker"] = min(
            speakers, key=lambda index: (index > roles["text"], kinds[index] is Kind.NUMBER)
        )


def _text_columns(columns: Columns, kinds: dict[int, Kind], place: str) -> dict[str, int]:
    written = [index for index, kind in kinds.items() if kind is Kind.CHARACTERS]
    if not all(content.is_short(columns.cells(index)) for index in written):  # else they may be spoken
        written = [index for index in written if not content.are_emotions(columns.cells(index))]
    prose = [index for index in written if not _is_label(columns, index, kinds, written)]
    if not prose:
        if "reading" in columns.roles:
            return {}
        toned = [index for index, kind in kinds.items() if kind is Kind.SYLLABLES]
        toned = [index for index in toned if len(toned) == 1 or not content.repeats(columns.cells(index))]
        if len(toned) != 1 or (written and min(written) > toned[0]):
            raise columns.doubt(place, "no column looks like a transcript")
        return {"text": toned[0]}
    for first, second in itertools.pairwise(prose):
        if not _alike(columns.cells(first), columns.cells(second)):
            raise columns.doubt(
                place, f"{columns.label(first)} and {columns.label(second)} could each be the text"
            )
    best = max(prose, key=lambda index: (*_merits(columns.cells(index)), index))
    prose.remove(best)
    return {"text": best} | ({"written": prose[0]} if prose else {})


def _merits(cells: list[str]) -> tuple[bool, ...]:
    """Of columns that say the same. LJSpeech spells numbers out, and FLEURS strips the punctuation."""
    text = "".join(cells)
    is_spelt_out = not any(map(str.isdecimal, text))
    return content.has_marks(text), " | " not in text, is_spelt_out, content.has_sentence_sign(text)


def _is_label(columns: Columns, index: int, kinds: dict[int, Kind], written: list[int]) -> bool:
    """Whether characters are a name or a class, such as a speaker or an emotion."""
    cells, later = columns.cells(index), [other for other in written if other > index]
    if kinds.get(index + 1) is Kind.LANGUAGE and later:
        return True
    if kinds.get(index - 1) is Kind.LANGUAGE or not content.is_short(cells) or _interleaves(cells):
        return False
    if any(_reads(columns, other, index) for other, kind in kinds.items() if kind is Kind.SYLLABLES):
        return False
    is_before_prose = columns.grid.delimiter in "|\t" and any(
        not content.is_short(columns.cells(other)) and not _alike(cells, columns.cells(other))
        for other in later
    )
    return content.repeats(cells) or is_before_prose


def _most(verdicts: list[bool]) -> bool:
    return 2 * sum(verdicts) > len(verdicts)


def _alike(firsts: list[str], seconds: list[str]) -> bool:
    pairs = [(one, two) for one, two in zip(firsts, seconds, strict=True) if one and two]
    return _most([content.same_text(one, two) for one, two in pairs])


def _reads(columns: Columns, reading: int, text: int) -> bool:
    pairs = zip(columns.cells(reading), columns.cells(text), strict=True)
    is_label = content.repeats(columns.cells(reading)) and not content.repeats(columns.cells(text))
    return not is_label and _most([content.is_reading_of(*pair) for pair in pairs if all(pair)])


def _interleaves(cells: list[str]) -> bool:
    return _most([content.is_interleaved(cell) for cell in cells if cell])


def note_interleaving(columns: Columns) -> None:
    roles = columns.roles
    columns.interleaved = (
        "text" in roles and "reading" not in roles and _interleaves(columns.cells(roles["text"]))
    )


def _time_columns(columns: Columns, kinds: dict[int, Kind]) -> dict[str, int]:
    """Two neighbours, of which the second is always the later."""
    has_parts = "audio" not in columns.roles or content.repeats(columns.cells(columns.roles["audio"]))
    for first in kinds:
        pair = [kinds.get(first), kinds.get(first + 1)]
        if not {*pair} <= {Kind.TIME, Kind.NUMBER}:
            continue
        starts, ends = ([parse_time(cell) or 0.0 for cell in columns.cells(first + step)] for step in (0, 1))
        # A whole number before a time is more often a speaker before a duration.
        is_telling = has_parts or pair[0] is Kind.TIME
        if is_telling and sum(map(float.__lt__, starts, ends)) >= 0.8 * len(starts):
            return {"start": first, "end": first + 1}
    return {}


def _is_speaker(columns: Columns, index: int, kinds: dict[int, Kind]) -> bool:
    cells, roles = columns.cells(index), columns.roles
    if kinds[index] not in (Kind.NUMBER, Kind.CHARACTERS, Kind.SYLLABLES, Kind.OTHER):
        return False
    if roles.get("language") == index + 1 and index < roles["text"]:
        return True
    if content.are_emotions(cells) or set(cells) <= _SAMPLE_RATES:
        return False
    if any(len(cell.split()) > 3 for cell in cells) or not content.is_short(cells):
        return False
    if kinds[index] is Kind.NUMBER and any(
        len(cell) > 9 or not cell.isdecimal() for cell in filter(None, cells)
    ):
        return False
    is_between = roles.get("audio", -1) < index < roles["text"]
    is_length = kinds[index] is Kind.NUMBER and max(int(cell or 0) for cell in cells) >= _MOST_SPEAKER_NUMBERS
    if content.repeats(cells):
        is_near = index <= max(roles["text"], roles.get("audio", 0), roles.get("language", 0)) + 1
        return is_between or (is_near and "written" not in roles and not is_length)
    return is_between and len(cells) < 20 and not is_length  # too few rows for a speaker to return
