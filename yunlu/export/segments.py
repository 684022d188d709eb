"""Where utterances lie in their recordings: segments.tsv, and a TextGrid for each recording that was cut."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager

from yunlu.corpus.cuts import NO_SPEECH, UNREADABLE, Cut
from yunlu.export.record import Record
from yunlu.export.writer import Add, Export, open_text
from yunlu.formats.textgrid import Interval, IntervalTier, Point, PointTier, TextGrid, write_textgrid
from yunlu.formats.tsv import format_cell
from yunlu.language.tokens import strip_marks

COLUMNS = ("utt", "recording", "start", "end", "text")


@contextmanager
def write_segments(export: Export) -> Iterator[Add]:
    pieces = {piece.id for cut in export.cuts for piece in cut.pieces}
    marked: dict[str, str] = {}

    def add(record: Record) -> None:
        utterance = record.utterance
        start = utterance.audio.start or 0.0
        text = format_cell(strip_marks(utterance.text or utterance.reading)[0])
        times = (f"{seconds:.3f}" for seconds in (start, start + utterance.duration))
        write("\t".join((record.id, utterance.recording or record.id, *times, text)) + "\n")
        if record.id in pieces:
            marked[record.id] = record.marked_text

    with open_text(export.folder / "segments.tsv") as write:
        write("\t".join(COLUMNS) + "\n")
        yield add
    for cut in export.cuts:
        if cut.pieces:
            grid = _textgrid(cut, export.headers[cut.recording].duration, marked, export.skipped)
            write_textgrid(export.folder / "recordings" / f"{cut.id}.TextGrid", grid)


def _textgrid(cut: Cut, duration: float, marked: Mapping[str, str], skipped: Mapping[str, str]) -> TextGrid:
    kept = [piece for piece in cut.pieces if piece.id in marked]
    left_out = [
        Interval(piece.start, piece.end, f"{piece.id}: {skipped.get(piece.id, '')}: {piece.text}")
        for piece in cut.pieces
        if piece.id not in marked
    ]
    unspoken: dict[float, list[str]] = {}
    for each in cut.left_out:
        label = ": ".join(filter(None, (each.kind, each.text)))
        if each.kind in (NO_SPEECH, UNREADABLE):
            unspoken.setdefault(round((each.start + each.end) / 2, 3), []).append(label)
        else:
            left_out.append(Interval(each.start, each.end, label))
    tiers = [
        IntervalTier("pieces", [Interval(piece.start, piece.end, piece.id) for piece in kept]),
        IntervalTier("text", [Interval(piece.start, piece.end, marked[piece.id]) for piece in kept]),
        IntervalTier("left_out", _apart(left_out)),
    ]
    points = [Point(time, " ".join(labels)) for time, labels in sorted(unspoken.items())]
    return TextGrid(0.0, duration, [*tiers, PointTier("unspoken", points)])


def _apart(intervals: list[Interval]) -> list[Interval]:
    """A tier's intervals may not overlap, so those that do become one."""
    joined: list[Interval] = []
    for each in sorted(intervals):
        if joined and each.start < joined[-1].end:
            last = joined.pop()
            each = Interval(last.start, max(last.end, each.end), f"{last.label}; {each.label}")
        joined.append(each)
    return joined
