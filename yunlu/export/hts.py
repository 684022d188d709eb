"""Full-context labels for HTS and Merlin, and the questions that read them.

A label is the quinphone `LL^L-C+R=RR`, then `/NAME:VALUE` for each field, then `/`. `x` is no value.
"""

import itertools
from collections.abc import Iterable, Iterator, Sequence
from contextlib import contextmanager

from yunlu.export.record import FOREIGN, PAUSE, SILENCE, STATES, Record
from yunlu.export.writer import Add, Export
from yunlu.formats.atomic import write_lines
from yunlu.labelling.breaks import BREAKS, LEVELS
from yunlu.language.pack import Pack

_UNITS_A_SECOND = 10_000_000
_NONE = "x"
_QUINPHONE = {"LL": "{}^*", "L": "*^{}-*", "C": "*-{}+*", "R": "*+{}=*", "RR": "*={}/*"}
_BREAK_NAMES = {name: name.replace("-", "_") for name in BREAKS}  # a hyphen marks the centre phone
_TONES = ("prev_tone", "tone", "next_tone")
_JUNCTURES = ("level_before", "level_after", "break_before", "break_after")
# A syllable's place, from 1, forwards and backwards in each unit that holds it.
_UNITS = ("word", "pword", "minor", "major", "utt")
_COUNTS = (*(f"{unit}_{way}" for unit in _UNITS for way in ("fw", "bw")), *STATES)
_FIELDS = (*_TONES, *_JUNCTURES, "pos", *_COUNTS)
_CONTEXT = "".join(f"/{field}:{{}}" for field in _FIELDS) + "/"


@contextmanager
def write_hts(export: Export) -> Iterator[Add]:
    folder = export.folder / "hts"
    tags: set[str] = set()
    suffixes = {""}

    def add(record: Record) -> None:
        tags.update(_tag(syllable.pos) for syllable in record.sentence)
        suffixes.update(syllable.suffix for syllable in record.sentence)
        write_lines(folder / "labels" / f"{record.id}.lab", full_context_labels(record))

    yield add
    write_lines(folder / "questions.hed", questions(export.pack, sorted(suffixes), sorted(tags - {_NONE})))


def full_context_labels(record: Record) -> Iterator[str]:
    tones = [_NONE, *(syllable.surface_tone or _NONE for syllable in record.sentence), _NONE]
    levels = [_NONE, *record.levels]
    breaks = [_NONE, *(_BREAK_NAMES[name] for name in record.breaks)]
    units = [
        [syllable.word for syllable in record.sentence],
        *(_unit_numbers(record.levels, least) for least in (1, 2, 3)),
        [0] * len(record.sentence),
    ]
    places = [column for unit in units for column in _places(unit)]
    tags = [_tag(syllable.pos) for syllable in record.sentence]
    around = zip(tones, tones[1:], tones[2:], levels, levels[1:], breaks, breaks[1:], strict=False)
    own = zip(tags, *places, *record.states, strict=True)
    contexts = [_CONTEXT.format(*outer, *inner) for outer, inner in zip(around, own, strict=True)]
    names = [_NONE, _NONE, *(phone.name for phone in record.phones), _NONE, _NONE]
    for index, phone in enumerate(record.phones):
        if phone.silent:
            gap = phone.syllable + 1
            known = (tones[gap], _NONE, tones[gap + 1], levels[gap], levels[gap], breaks[gap], breaks[gap])
            context = _CONTEXT.format(*known, *[_NONE] * (len(_FIELDS) - len(known)))
        else:
            context = contexts[phone.syllable]
        quinphone = "{}^{}-{}+{}={}".format(*names[index : index + 5])
        start, end = round(phone.start * _UNITS_A_SECOND), round(phone.end * _UNITS_A_SECOND)
        yield f"{start} {end} {quinphone}{context}"


def _unit_numbers(levels: Sequence[int], least: int) -> list[int]:
    """For each syllable, how many breaks of at least this level come before it."""
    return list(itertools.accumulate((level >= least for level in levels[:-1]), initial=0))


def _places(unit_numbers: Iterable[int]) -> tuple[list[int], list[int]]:
    forwards: list[int] = []
    backwards: list[int] = []
    for _, group in itertools.groupby(unit_numbers):
        size = len(list(group))
        forwards += range(1, size + 1)
        backwards += range(size, 0, -1)
    return forwards, backwards


def _tag(pos: str) -> str:
    return pos if pos.isalnum() else _NONE


def questions(pack: Pack, suffixes: Sequence[str], tags: Sequence[str]) -> Iterator[str]:
    """QS lines for HTS and Merlin, then CQS lines, which only Merlin and nnmnkwii read."""
    groups = _phone_groups(pack, suffixes)
    for place, pattern in _QUINPHONE.items():
        for name, phones in groups.items():
            yield f'QS "{place}-{name}" {{{",".join(pattern.format(phone) for phone in phones)}}}'
    values: dict[str, Iterable[object]] = {"pos": tags}
    values |= {field: [tone.name for tone in pack.tones] for field in _TONES}
    values |= {field: range(LEVELS) if "level" in field else _BREAK_NAMES.values() for field in _JUNCTURES}
    for field, options in values.items():
        yield from (f'QS "{field}=={value}" {{*/{field}:{value}/*}}' for value in options)
    for field, limit in itertools.product(_COUNTS, (1, 2, 3, 5, 8, 12)):
        yield f'QS "{field}<={limit}" {{{",".join(f"*/{field}:{count}/*" for count in range(limit + 1))}}}'
    yield from (f'CQS "{field}" {{/{field}:(\\d+)/}}' for field in _COUNTS)


def _phone_groups(pack: Pack, suffixes: Sequence[str]) -> dict[str, list[str]]:
    def phones(initials: Iterable[str], finals: Iterable[str]) -> list[str]:
        return sorted({*initials, *(final + suffix for final in finals for suffix in suffixes)} - {""})

    groups = {
        "silence": [SILENCE, PAUSE],
        **{name: [name] for name in (SILENCE, PAUSE, FOREIGN)},
        "initial": phones(pack.initials, ()),
        "final": phones((), pack.finals),
        **{f"suffix_{suffix}": [final + suffix for final in pack.finals] for suffix in suffixes if suffix},
        **{f"initial_{initial}": phones([initial], ()) for initial in pack.initials},
        **{f"final_{final}": phones((), [final]) for final in pack.finals},
        **{f"initials_{name}": phones(members, ()) for name, members in pack.initial_classes.items()},
        **{f"finals_{name}": phones((), members) for name, members in pack.final_classes.items()},
        **{f"is_{question.name}": phones(question.initials, question.finals) for question in pack.questions},
    }
    return {"_".join(name.split()): members for name, members in groups.items() if members}
