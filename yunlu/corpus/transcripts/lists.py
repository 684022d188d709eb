"""A list, table or manifest as a source: its rows, each matched to a recording."""

import os
import re
import statistics
from collections import Counter
from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property
from pathlib import Path

from yunlu.corpus.entry import Entry
from yunlu.corpus.reasons import NO_AUDIO
from yunlu.corpus.summary import counted
from yunlu.corpus.transcripts import content
from yunlu.corpus.transcripts.columns import (
    Columns,
    by_content,
    by_headings,
    check_text_heading,
    key_column,
    note_interleaving,
)
from yunlu.corpus.transcripts.grids import Sheet
from yunlu.corpus.transcripts.headings import IGNORE, first_headings_only, may_be_header, role_of
from yunlu.corpus.transcripts.matching import EXACT, Match, Recordings, stem_of
from yunlu.corpus.transcripts.source import Line, Naming, Source, aishell3_naming, split_named, table_naming
from yunlu.corpus.tree import Tree, has_audio_suffix
from yunlu.errors import YunluError
from yunlu.formats.kaldi_table import read_table
from yunlu.formats.manifest import channel_alias
from yunlu.formats.subtitles import parse_time
from yunlu.formats.table import Grid

OWN_TABLES = ("transcripts.tsv", "transcripts.csv")  # at the corpus's root
_PROSE_SIGN = re.compile("[，。！？；：、“”]")
_LEAST_ROW_SHARE = 0.6  # of its lines, for a file to be a list and not prose that mentions a recording
_LONGEST_USUAL_SPAN = 300  # where whole numbers make segments longer than this, they are milliseconds
_Claims = dict[str, list[tuple[Match, str, Line]]]  # by recording, the rows that lead to it, with their keys
_Origin = tuple[str, str]  # the folder and the speaker that a row names


@dataclass(frozen=True)
class ListReader:
    tree: Tree
    recordings: Recordings
    naming: Naming
    given_columns: Sequence[str]
    aliases: Mapping[str, str]  # from the ids of lhotse's recordings to their files

    def read(self, path: Path, sheet: Sheet) -> Source | None:
        """None if it names no recording. Raises Doubt if it does, and its text cannot be told."""
        for grid in sheet.grids:
            is_own = path.parent == self.tree.root and path.name.lower() in OWN_TABLES and bool(grid.headings)
            if columns := self._columns(grid, path, is_own):
                return self._source(path, sheet, columns, is_own)
        return None

    def _columns(self, grid: Grid, path: Path, is_own: bool) -> Columns | None:
        place = self.tree.relative(path)

        def is_known(name: str) -> bool:
            return self.recordings.knows(self.aliases.get(name, name), path.parent)

        if self.given_columns:
            return _given(grid, self.given_columns, is_known, place)
        columns = Columns(grid)
        free = by_headings(columns, _titles(grid, is_own), place) if grid.headings else {*range(grid.width)}
        is_whole = is_own and "audio" in columns.roles and bool({"text", "reading"} & columns.roles.keys())
        if not is_whole:
            if (key := key_column(columns, is_known)) is None:
                return None
            columns.roles["audio"] = key
            if not grid.headings and not _holds_rows(columns, is_known):
                return None
            by_content(columns, check_text_heading(columns, free), place)
            if not grid.headings:
                note_interleaving(columns)
        return columns

    def _source(self, path: Path, sheet: Sheet, columns: Columns, is_own: bool) -> Source:
        name, grid = self.tree.relative(path), columns.grid
        layout = "manifest" if sheet.is_manifest else "table" if grid.headings else "list"
        is_content = path.name.lower() == "content.txt" and self.tree.find("wav", folder=path.parent)
        columns.interleaved |= bool(is_content) and grid.width == 2
        how = columns.describe() + (f" in the sheet {sheet.name!r}" if sheet.name else "")
        source = Source(name, layout, how, table_naming if is_own else self.naming, standard=is_own)
        if columns.interleaved and "speaker" not in columns.roles:
            source = Source(name, "AISHELL-3", how, aishell3_naming(path), standard=True)
        source.spoken_readings = columns.interleaved or grid.delimiter == "\n"
        source.derived = columns.has_phones or path.suffix == ".cleaned"
        source.split = split_named(f"{name}/{sheet.name}")
        if "language" in columns.roles:
            cells = columns.cells(columns.roles["language"])
            source.languages = {cell.upper() for cell in cells if cell and content.is_short([cell])}
        warnings = list(sheet.warnings)
        if is_own and (unused := _unused_headings(columns)):
            warnings.append(f"ignored the columns {', '.join(unused)}")
        warnings += self._match_rows(source, path, columns, is_own)
        source.warnings = [f"{name}: {warning}" for warning in warnings]
        return source

    def _match_rows(self, source: Source, path: Path, columns: Columns, is_own: bool) -> list[str]:
        folder, is_row = path.parent, _row_test(columns)
        claims: _Claims = {}
        strays, neighbours = [], self._neighbours(path)
        speakers = {} if source.standard or "speaker" in columns.roles else self._speakers_beside(path)
        for number, key, line in read_lines(columns, source.name, strict=is_own):
            line.speaker = line.speaker or speakers.get(key, "")
            name = self.aliases.get(channel_alias(key, line.channel)) or self.aliases.get(key, key)
            # A list with no column of speakers may be named after its speaker.
            match = self.recordings.find(name, folder, line.speaker or path.stem) if name else None
            if match and match.strength < EXACT and match.path.startswith(neighbours):
                match = None
            if match and not match.rival:
                claims.setdefault(self.recordings.canonical(match.path), []).append((match, key, line))
            elif match:
                fault = f"{source.name}, line {number}: {key} could be {match.path} or {match.rival}"
                source.absent.append(_absent(key, line, f"ambiguous audio: {fault}"))
            elif is_own and key:  # admission says what is wrong with the file
                source.add(str(folder / key), str(folder / key), [line])
            elif columns.grid.headings or is_row(key):
                source.absent.append(_absent(key or f"line{number}", line, NO_AUDIO))
            elif not key.startswith("#") and (claims or source.absent):
                strays.append(number)
        foreign = self._foreign(claims)
        for recording, own in claims.items():
            best, kept = max(match.strength for match, _, _ in own), []
            for match, key, line in own:
                is_foreign = best < EXACT and (_origin(key, line), os.path.dirname(recording)) in foreign
                if match.strength < best or is_foreign:
                    source.absent.append(_absent(key, line, NO_AUDIO))
                else:
                    kept.append((match, line))
            if not kept:
                continue
            lines = [line for _, line in kept]
            is_plain = is_own and "start" not in columns.roles
            source.add(recording, kept[0][0].path, lines if is_plain else _distinct(lines, source.name))
        warnings = [
            f"passed over {counted(len(strays), 'line')} with no id, such as line {n}" for n in strays[:1]
        ]
        if mixed := [path for path, own in claims.items() if len({line.channel for *_, line in own}) > 1]:
            warnings.append(
                f"its rows name different channels of {self.tree.relative(mixed[0])}, but the channels are "
                "averaged; give each its own file if the speakers overlap"
            )
        return warnings

    def _neighbours(self, path: Path) -> tuple[str, ...]:
        """The folders beside this list's that have a list of its name for their own recordings."""
        if path.parent == self.tree.root:
            return ()
        folders = self._folders_by_list.get((os.path.dirname(path.parent), path.name), [])
        return tuple(f"{folder}/" for folder in folders if folder != str(path.parent))

    @cached_property
    def _folders_by_list(self) -> dict[tuple[str, str], list[str]]:
        folders: dict[tuple[str, str], list[str]] = {}
        for folder, name in map(os.path.split, map(str, self.tree.files)):
            if not has_audio_suffix(name):
                folders.setdefault((os.path.dirname(folder), name), []).append(folder)
        return folders

    def _speakers_beside(self, path: Path) -> dict[str, str]:
        table = path.with_name("utt2spk")
        return read_table(table, self.tree.encoding) if table.is_file() else {}

    def _foreign(self, claims: _Claims) -> set[tuple[_Origin, str]]:
        """The folders that the lines of each origin reach only because stems recur."""
        reached: dict[_Origin, list[str]] = {}
        balance: Counter[tuple[_Origin, str]] = Counter()
        for recording, own in claims.items():
            best, best_key, best_line = max(own, key=lambda claim: claim[0].strength)
            for match, key, line in own:
                origin = _origin(key, line)
                reached.setdefault(origin, []).append(match.path)
                is_beaten = match.strength < best.strength and origin != _origin(best_key, best_line)
                is_twin = line.text == best_line.text and line.speaker == best_line.speaker
                balance[origin, os.path.dirname(recording)] += -1 if is_beaten and not is_twin else 1
        return {pair for pair, wins in balance.items() if wins <= 0} | {
            (origin, folder) for origin, own in reached.items() for folder in self.recordings.strangers(own)
        }


def _origin(key: str, line: Line) -> _Origin:
    return key.replace("\\", "/").rpartition("/")[0], line.speaker


def _titles(grid: Grid, is_own: bool) -> Sequence[str]:
    has_times = {"start", "end"} <= {role_of(title)[0] for title in grid.headings}
    if not is_own:
        return grid.headings
    titles = first_headings_only(grid.headings)
    if has_times:  # they only matter where rows share a recording
        columns = Columns(grid)
        keys = [columns.cells(index) for index, title in enumerate(titles) if role_of(title)[0] == "audio"]
        return grid.headings if keys and len(set(keys[0])) < len(keys[0]) else titles
    return titles


def _unused_headings(columns: Columns) -> list[str]:
    used = columns.roles.values()
    return [title for index, title in enumerate(columns.grid.headings) if title and index not in used]


def _given(grid: Grid, roles: Sequence[str], is_known: Callable[[str], bool], place: str) -> Columns | None:
    if grid.delimiter == " " and len(roles) > grid.width == 2:
        records = [
            (number, [cells[0], *cells[1].split(None, len(roles) - 2)]) for number, cells in grid.records
        ]
        grid = replace(grid, records=records, width=len(roles))
    elif grid.delimiter in (",", ";") and not grid.headings and roles[-1] == "text":
        grid = replace(grid, width=min(grid.width, len(roles)))
    key = roles.index("audio")
    if not any(is_known(cells[key].strip()) for _, cells in grid.records if key < len(cells)):
        return None
    if len(roles) > grid.width:
        raise YunluError(f"{place} has {grid.width} columns, but the setting data.columns names {len(roles)}")
    return Columns(grid, {role: index for index, role in enumerate(roles) if role != IGNORE})


def _row_test(columns: Columns) -> Callable[[str], bool]:
    """Whether a first cell is an id like the list's others, and not a title or a line of prose."""
    keys = columns.cells(columns.roles["audio"])
    are_paths = 2 * sum(map(has_audio_suffix, keys)) >= len(keys)
    are_ascii = 2 * sum(map(str.isascii, keys)) >= len(keys)

    def is_row(key: str) -> bool:
        if are_paths or has_audio_suffix(key):
            return has_audio_suffix(key)
        is_id = bool(key) and key[0] != "#" and not _PROSE_SIGN.search(key) and not may_be_header([key])
        return is_id and (key.isascii() or not are_ascii)

    return is_row


def _holds_rows(columns: Columns, is_known: Callable[[str], bool]) -> bool:
    key, is_row = columns.roles["audio"], _row_test(columns)
    keys = [cells[key].strip() if key < len(cells) else "" for _, cells in columns.grid.records[:2000]]
    verdicts = [is_row(name) or is_known(name) for name in keys if not name.startswith("#")]
    titles = min(3, verdicts.index(True)) if True in verdicts and sum(verdicts) > 1 else 0
    columns.keep_rows(lambda cells: is_row(cells[key]) or is_known(cells[key]))
    return sum(verdicts) >= _LEAST_ROW_SHARE * (len(verdicts) - titles)


def read_lines(columns: Columns, name: str, strict: bool = False) -> Iterator[tuple[int, str, Line]]:
    """Each row's number, the name of its recording, and what it says. `strict` refuses an unknown split."""
    grid, roles = columns.grid, columns.roles
    # With no header, a `|` or a tab too many is more likely another column than a part of the text.
    ends_in_prose = roles.get("text") == grid.width - 1 and bool(grid.headings or grid.delimiter not in "|\t")
    unit = _time_unit(columns) if "start" in roles else 1.0
    is_phrased = "text" in roles and all(cell.endswith("$") for cell in columns.cells(roles["text"]))
    for number, record in grid.records:
        fitted, fault = grid.fitted(record, ends_in_prose or _runs_on(columns, record))
        cells = {role: fitted[index] for role, index in roles.items()}
        text, reading = (
            content.without_tags(cells.get("text") or cells.get("written", "")),
            cells.get("reading", ""),
        )
        if columns.interleaved:
            text, reading = content.split_interleaved(text)
        if is_phrased:  # AISHELL-3's label file
            text, reading = re.sub("[%$]", "", text), re.sub("[%$]", " ", reading)
        split = content.SPLITS.get(cells.get("split", "").lower(), "")
        if strict and cells.get("split") and cells["audio"] and not (split or fault):
            raise YunluError(f"{name}, line {number}: split is {cells['split']!r}, but must be train or test")
        line = Line(text, reading, cells.get("speaker", ""), split, channel=cells.get("channel", ""))
        if cells.get("start") or cells.get("end"):
            fault = fault or _set_times(line, cells, unit)
        line.fault = fault and f"{name}, line {number}: {fault}"
        yield number, cells.get("audio", ""), line


def _runs_on(columns: Columns, record: list[str]) -> bool:
    """Whether a text holds a `|`. After a language comes only the text, so more prose is more of it."""
    place = columns.grid.width - 1
    if len(record) <= place + 1 or columns.roles.get("text") != place:
        return False
    text, *rest = record[place:]
    return (
        content.kind_of(record[place - 1]) is content.Kind.LANGUAGE
        and all(content.has_characters(cell) and not content.same_text(text, cell) for cell in rest)
        and not content.is_short(rest)
    )


def _span(cells: Mapping[str, str]) -> tuple[float | None, float | None]:
    start = parse_time(cells.get("start", ""))
    if "end" in cells:
        return start, parse_time(cells["end"])
    length = parse_time(cells.get("duration", ""))
    return start, None if start is None or length is None else round(start + length, 9)


def _time_unit(columns: Columns) -> float:
    roles = [role for role in ("start", "end", "duration") if role in columns.roles]
    rows = list(zip(*(columns.cells(columns.roles[role]) for role in roles), strict=True))
    if re.search(r"(?<![a-z])ms\b|毫秒", columns.label(columns.roles["start"]).lower()):
        return 0.001
    spans = [_span(dict(zip(roles, row, strict=True))) for row in rows]
    lengths = [end - start for start, end in spans if start is not None and end is not None]
    are_whole = all(cell.isdecimal() for row in rows for cell in row if cell)
    return 0.001 if are_whole and lengths and statistics.median(lengths) > _LONGEST_USUAL_SPAN else 1.0


def _set_times(line: Line, cells: Mapping[str, str], unit: float) -> str:
    """Gives the fault, if they are no span."""
    start, end = _span(cells)
    last = cells.get("end", cells.get("duration", ""))
    line.start, line.id = 0.0, "" if cells.get("id", "").isdecimal() else cells.get("id", "")
    if start is None or (last not in ("", "-1") if end is None else end <= start):
        return f"{cells.get('start')!r} and {last!r} are no span of time"
    line.start, line.end = round(start * unit, 9), end and round(end * unit, 9)
    return ""


def _distinct(lines: list[Line], name: str) -> list[Line]:
    """A line may be repeated, but one stretch of sound may not have two texts."""
    spans: dict[object, Line] = {}
    for line in lines:
        span = (line.start, line.end, line.speaker if line.start is not None else "", line.fault)
        first = spans.setdefault(span, line)
        if not (first.text or first.reading):
            spans[span] = line
        elif line.text and not content.same_text(first.text, line.text):
            first.fault = f"{name} gives this recording two texts: {first.text[:30]!r} and {line.text[:30]!r}"
    ids = Counter(line.id for line in spans.values())
    kept = [line if ids[line.id] == 1 else replace(line, id="") for line in spans.values()]
    return sorted(kept, key=lambda line: line.start or 0.0)


def _absent(key: str, line: Line, fault: str) -> Entry:
    stem = line.id or stem_of(key)
    return Entry(f"{line.speaker}-{stem}" if line.speaker else stem, f"{key} {line.start}", fault=fault)
