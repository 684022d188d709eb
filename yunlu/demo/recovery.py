"""How much of what was planted in the demo corpus a run found, judged from its export alone."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

import numpy as np

from yunlu.arrays import Bools, Floats
from yunlu.demo.corpus import PLANTED
from yunlu.errors import YunluError
from yunlu.formats.tsv import read_tsv

_TOLERANCE = 0.025  # seconds
_LEAST_EXAMPLES = 3  # of a tone or base syllable whose effect is compared

_Rows = Sequence[dict[str, str]]


@dataclass(frozen=True)
class Recovery:
    """Syllables that were not exported count as missed. Effects are compared by Pearson's r."""

    planted: int
    exported: int
    boundaries: float  # the share within the tolerance
    break_f1: tuple[float, ...]  # of "at least #1", #2 and #3, inside utterances
    tone_pitch: float
    base_duration: float
    phrase_pitch: float  # against the pitch states


def describe_recovery(corpus: Path, work_path: Path) -> str:
    found = measure_recovery(corpus, work_path)
    lines = {
        f"syllable boundaries within {_TOLERANCE * 1000:.0f} ms": f"{found.boundaries:.1%}",
        "breaks, F1 at #1 / #2 / #3": " / ".join(f"{f1:.2f}" for f1 in found.break_f1),
        "pitch of each tone": f"r = {found.tone_pitch:.2f}",
        "duration of each base syllable": f"r = {found.base_duration:.2f}",
        "phrase pitch, by the pitch states": f"r = {found.phrase_pitch:.2f}",
    }
    title = f"Planted in the synthetic speech, and recovered ({found.exported} of {found.planted} syllables):"
    return "\n".join([title, *(f"  {name:<36}{value}" for name, value in lines.items())])


def measure_recovery(corpus: Path, work_path: Path) -> Recovery:
    truth = _read(corpus / PLANTED, "it is not the demo corpus")
    export = _read(work_path / "export" / "syllables.tsv", "the run has not reached stage 7")
    by_key = {(row["utt"], row["index"]): row for row in export}
    found = [by_key.get((row["utt"], row["index"]), {}) for row in truth]
    if not any(found):
        raise YunluError(f"{work_path} holds no utterance of {corpus}")
    errors = np.concatenate([_numbers(found, edge) - _numbers(truth, edge) for edge in ("start", "end")])
    inside = np.array(
        [row["utt"] == after["utt"] for row, after in zip(truth, truth[1:], strict=False)] + [False]
    )
    planted_levels, levels = _numbers(truth, "level")[inside], _numbers(found, "level")[inside]
    log_duration = np.log(_numbers(found, "end") - _numbers(found, "start"))
    pitch = _effects(np.log(_numbers(found, "f0_hz")), found, ("surface_tone", "pitch_state"))
    duration = _effects(log_duration, found, ("syllable", "surface_tone", "level"))
    return Recovery(
        planted=len(truth),
        exported=sum(map(bool, found)),
        boundaries=float(np.mean(np.abs(errors) <= _TOLERANCE)),
        break_f1=tuple(_f1(planted_levels >= level, levels >= level) for level in (1, 2, 3)),
        tone_pitch=_correlation_by(truth, "tone", _numbers(truth, "tone_pitch"), pitch[0]),
        base_duration=_correlation_by(truth, "syllable", _numbers(truth, "base_duration"), duration[0]),
        phrase_pitch=_correlation(_numbers(truth, "phrase_pitch"), pitch[1]),
    )


def _read(path: Path, cause: str) -> _Rows:
    if not path.is_file():
        raise YunluError(f"{path} is missing: {cause}")
    return list(read_tsv(path))


def _numbers(rows: _Rows, column: str) -> Floats:
    return np.array([float(row.get(column) or "nan") for row in rows])


def _f1(planted: Bools, found: Bools) -> float:
    return float(2 * np.sum(planted & found) / max(planted.sum() + found.sum(), 1))


def _effects(values: Floats, rows: _Rows, factors: Sequence[str]) -> list[Floats]:
    """Each row's effect of each factor, by least squares; NaN where its value is missing."""
    codes = [np.unique([row.get(factor, "") for row in rows], return_inverse=True)[1] for factor in factors]
    blocks = [np.eye(code.max() + 1)[code] for code in codes]
    known = np.isfinite(values)
    weights = np.linalg.lstsq(np.hstack(blocks)[known], values[known] - values[known].mean(), rcond=None)[0]
    tables = np.split(weights, np.cumsum([block.shape[1] for block in blocks])[:-1])
    return [np.where(known, table[code], np.nan) for table, code in zip(tables, codes, strict=True)]


def _correlation_by(rows: _Rows, column: str, planted: Floats, found: Floats) -> float:
    """One point for each value of the column, so that the commonest do not decide."""
    known = np.isfinite(found)
    names = np.array([row[column] for row in rows])[known]
    _, firsts, counts = np.unique(names, return_index=True, return_counts=True)
    chosen = firsts[counts >= _LEAST_EXAMPLES]
    return _correlation(planted[known][chosen], found[known][chosen])


def _correlation(planted: Floats, found: Floats) -> float:
    known = np.isfinite(found)
    if known.sum() < 2 or not (np.ptp(planted[known]) and np.ptp(found[known])):
        return float("nan")
    return float(np.corrcoef(planted[known], found[known])[0, 1])
