"""Each recording that was cut, as a timeline of its pieces and of what was left out."""

import math
from collections.abc import Iterator, Mapping, Sequence

from markupsafe import Markup

from yunlu.corpus import cuts
from yunlu.corpus.cuts import Cut
from yunlu.corpus.summary import counted
from yunlu.report.page import Block, Fact, Figure, Panel, Section, Table, share
from yunlu.report.svg import Scale, box, canvas, segment, tag, text

_WIDTH, _ROW, _BAR, _MARGIN = 960, 44, 18, 12
_ROW_SECONDS, _MOST_ROWS = 600.0, 6
_MOST_DRAWN, _MOST_LISTED, _LONGEST_TEXT = 100, 15, 80
_KEPT, _SKIPPED = "kept", "a piece that a later stage skipped"
_COLOURS = {
    _KEPT: "#0b62a4",
    cuts.NO_TEXT: "#e69f00",
    cuts.NO_SPEECH: "#1c2430",
    cuts.DIFFERS: "#cc3311",
    cuts.NO_PAUSE: "#009e73",
    cuts.UNREADABLE: "#882255",
    cuts.DAMAGED: "#777777",
    _SKIPPED: "#cc79a7",
}


def cut_facts(all_cuts: Sequence[Cut]) -> list[Fact]:
    done = [cut for cut in all_cuts if cut.pieces]
    kept = share(sum(cut.kept_syllables for cut in done), sum(cut.syllables for cut in done))
    return (
        [Fact("Long recordings", kept, f"of the text was kept, in {len(done):,} of {len(all_cuts):,}")]
        if all_cuts
        else []
    )


def timeline_section(all_cuts: Sequence[Cut], skipped: Mapping[str, str]) -> Section:
    """The recordings that lost the largest share of their text come first."""
    ranked = sorted(all_cuts, key=lambda cut: (cut.kept_syllables / max(cut.syllables, 1), cut.id))
    drawn = [cut for cut in ranked[:_MOST_DRAWN] if cut.pieces]
    kinds = {kind for cut in drawn for kind, *_ in _spans(cut, skipped)}
    swatches = {kind: canvas(12, 12, kind, [box(0, 0, 12, 12, fill=_COLOURS[kind])]) for kind in _COLOURS}
    caption = "Point at a bar for its times and text. A tall mark stands where text should have been spoken."
    if len(ranked) > _MOST_DRAWN:
        caption += f" Of {len(ranked):,} recordings, these lost the most."
    panels = [Panel(_title(cut), _timeline(cut, skipped)) for cut in drawn]
    losses = sorted(
        ((cut, each) for cut in ranked for each in cut.left_out),
        key=lambda pair: (
            -max(len(pair[1].text) / 4, (pair[1].end - pair[1].start) * (pair[1].kind == cuts.NO_TEXT))
        ),
    )
    rows = [
        (f"{cut.id}, {_clock(each.start)}", f"{each.kind}\n{_short(each.text)}".strip())
        for cut, each in losses[:_MOST_LISTED]
    ]
    blocks: list[Block] = [
        Figure(
            "Pieces", caption, panels, [Panel(kind, swatches[kind]) for kind in _COLOURS if kind in kinds]
        ),
        Table("The most that was left out", "exp/skipped.tsv has all of it.", ("Where", "What"), rows, 1),
    ]
    introduction = "export/recordings/ has a TextGrid of each, to open in Praat with the audio."
    return Section("cuts", "Long recordings", introduction, blocks)


def _title(cut: Cut) -> str:
    kept = share(cut.kept_syllables, cut.syllables)
    return f"{cut.id}: {counted(len(cut.pieces), 'piece')}, with {kept} of the text"


def _spans(cut: Cut, skipped: Mapping[str, str]) -> Iterator[tuple[str, float, float, str]]:
    for piece in cut.pieces:
        kind = _SKIPPED if piece.id in skipped else _KEPT
        yield kind, piece.start, piece.end, f"{piece.id} {_short(piece.text)} {skipped.get(piece.id, '')}"
    for each in cut.left_out:
        yield each.kind, each.start, each.end, f"{each.kind} {_short(each.text)}"


def _timeline(cut: Cut, skipped: Mapping[str, str]) -> Markup:
    rows = min(math.ceil((cut.end - cut.start) / _ROW_SECONDS), _MOST_ROWS)
    length = (cut.end - cut.start) / rows
    scales = [
        Scale(cut.start + row * length, cut.start + (row + 1) * length, _MARGIN, _WIDTH - _MARGIN)
        for row in range(rows)
    ]
    parts = []
    for row, scale in enumerate(scales):
        top = row * _ROW + 4
        parts.append(box(_MARGIN, top, _WIDTH - 2 * _MARGIN, _BAR, class_="wash"))
        for minutes in Scale(scale.low / 60, scale.high / 60, 0, 1).ticks(12):
            x = scale.at(60 * minutes)
            parts += [
                segment(x, top + _BAR, x, top + _BAR + 4, "axis"),
                text(x, top + _BAR + 15, _clock(60 * minutes)),
            ]
        for kind, start, end, words in _spans(cut, skipped):
            is_mark = kind in (cuts.NO_SPEECH, cuts.UNREADABLE)
            if scale.low <= start < scale.high or (not is_mark and start < scale.low < end):
                left, right = scale.at(max(start, scale.low)), scale.at(min(end, scale.high))
                size = (2.0, _BAR + 8) if is_mark else (max(right - left - 0.5, 0.6), _BAR)
                title = tag("title", f"{_clock(start)} {words}".strip())
                place = {"x": left, "y": top - 4 * is_mark, "width": size[0], "height": size[1]}
                parts.append(tag("rect", title, **place, fill=_COLOURS[kind]))
    return canvas(_WIDTH, rows * _ROW, f"the timeline of {cut.id}", parts)


def _clock(seconds: float) -> str:
    minutes, rest = divmod(round(seconds), 60)
    return f"{minutes // 60}:{minutes % 60:02}:{rest:02}" if minutes >= 60 else f"{minutes}:{rest:02}"


def _short(words: str) -> str:
    return words[:_LONGEST_TEXT] + "…" * (len(words) > _LONGEST_TEXT)
