"""An utterance's alignment as it came, and whether its times can be those of the audio."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

from yunlu.align.imported.labels import Kind, read_label
from yunlu.errors import Unusable
from yunlu.formats.textgrid import Interval

_MAX_OVERRUN = 0.035  # seconds past the audio: one frame of the coarsest aligners
_MAX_SHORTFALL, _MAX_SHORTFALL_SHARE = 0.15, 0.03  # of the audio that a full alignment may leave out
_MAX_OVERLAP = 0.05  # seconds
_MIN_MEAN_SYLLABLE = 0.085  # seconds; nobody keeps up such a rate
_SUBSAMPLING = 3  # Kaldi's chain models take a frame every 30 ms, and its tools assume 10 ms
_SAMPLE_RATES = (8000, 16000, 22050, 24000, 32000, 44100, 48000)


@dataclass(frozen=True, slots=True)
class Alignment:
    """Times are seconds from the utterance's start. Either tier may be empty."""

    source: str  # the file, for messages
    phones: Sequence[Interval]
    words: Sequence[Interval]
    length: float | None = None  # of the audio that was aligned, where the file states it
    counts_frames: bool = False  # times are frames multiplied by a shift that the user had to give


def fit_to_audio(alignment: Alignment, duration: float, n_syllables: int) -> Alignment:
    """The alignment with tidy tiers inside the audio. Raises Unusable where it is of another length."""
    tier = alignment.phones or alignment.words
    speech = [interval for interval in tier if read_label(interval.label).kind is not Kind.SILENCE]
    if not speech and not (alignment.phones and alignment.words):
        raise Unusable(f"{alignment.source} labels no speech in this utterance")
    end = max(alignment.length or 0.0, *(interval.end for interval in (*alignment.phones, *alignment.words)))
    # An alignment that lists no silence may stop anywhere before the audio does.
    full = alignment.length is not None or read_label(tier[-1].label).kind is Kind.SILENCE
    hurried = bool(speech) and speech[-1].end - speech[0].start < _MIN_MEAN_SYLLABLE * n_syllables
    slack = max(_MAX_SHORTFALL, _MAX_SHORTFALL_SHARE * duration)
    too_short = end < duration - slack if full else hurried and end < duration / 2
    scale = 1.0
    if too_short or end > duration + _MAX_OVERRUN:
        scale = _SUBSAMPLING if too_short else 1 / _SUBSAMPLING
        if not (alignment.counts_frames and abs(end * scale - duration) <= _MAX_SHORTFALL):
            raise Unusable(
                f"the times in {alignment.source} run to {end:.2f} s but the audio lasts {duration:.2f} s;"
                f" {_likely_cause(end, duration, alignment.counts_frames and not full)}"
            )
    phones, words = (
        _tidy(tier, scale, duration, alignment.source) for tier in (alignment.phones, alignment.words)
    )
    return replace(alignment, phones=phones, words=words)


def _likely_cause(end: float, duration: float, may_stop_early: bool) -> str:
    ratio = end / duration
    if ratio < 1 and (may_stop_early or abs(ratio * _SUBSAMPLING - 1) < 0.05):
        return "likely a 30 ms frame shift taken for 10 ms (give ali-to-phones --frame-shift=0.03)"
    for factor, unit in (
        (100, "frames"),
        (1000, "milliseconds"),
        *((rate, "samples") for rate in _SAMPLE_RATES),
    ):
        if abs(ratio / factor - 1) < 0.05:
            return f"likely they count {unit}, not seconds"
    for right in _SAMPLE_RATES[1:] + _SAMPLE_RATES[:1]:
        for taken in _SAMPLE_RATES:
            if taken != right and abs(ratio * taken / right - 1) < 0.005:
                return f"likely a wrong sample rate, such as {right} Hz audio aligned as {taken} Hz"
    return "likely the audio was trimmed or padded after it was aligned, or the times are another recording's"


def _tidy(tier: Sequence[Interval], scale: float, duration: float, source: str) -> list[Interval]:
    """In order with no overlap, and with each stretch of silence or of unknown words as one interval."""
    tidy: list[Interval] = []
    kinds: list[Kind] = []
    reached = 0.0
    for start, end, label in tier:
        start, end, kind = start * scale, min(end * scale, duration), read_label(label).kind
        if min(start, end) < reached - _MAX_OVERLAP:
            raise Unusable(f"{source}: the times run backwards at {label[:40]!r}, {start:.2f} s")
        start = max(start, reached)
        if end <= start:
            continue
        if start > reached + 1e-4 and kinds[-1:] != [Kind.SILENCE]:
            tidy.append(Interval(reached, start, ""))
            kinds.append(Kind.SILENCE)
        # Nothing says how many syllables each of two neighbouring unknown words holds.
        if kind is Kind.UNKNOWN and kinds[-2:] == [Kind.UNKNOWN, Kind.SILENCE]:
            del tidy[-1], kinds[-1]
        if kind is not Kind.SPEECH and kinds[-1:] == [kind]:
            tidy[-1] = tidy[-1]._replace(end=end)
        else:
            tidy.append(Interval(start, end, label))
            kinds.append(kind)
        reached = end
    return tidy
