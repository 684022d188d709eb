"""Both engines on the test rows: their speed, their tones, and Gu's comparisons."""

from collections.abc import Iterable, Iterator, Mapping
from functools import partial

import numpy as np

from yunlu.acoustics.grid import RATE
from yunlu.acoustics.legendre import PITCH, SEMITONES, contour
from yunlu.align.model import load_aligner
from yunlu.align.recording import analyse_recording
from yunlu.benchmark.case import Bench, Result, cpu_seconds
from yunlu.benchmark.voices import voice_and_tests
from yunlu.errors import Unusable
from yunlu.formats.archive import Columns
from yunlu.formats.audio import Audio, read_audio, resample
from yunlu.language.coding import encode
from yunlu.language.sentence import Sentence
from yunlu.stages.frames import read_ranges
from yunlu.tones.observed import Recording, estimate_register
from yunlu.tones.recogniser import load_recogniser
from yunlu.voice.cepstrum import VOICED
from yunlu.voice.folder import Voice
from yunlu.voice.parametric import choose_states, generate
from yunlu.voice.prosody import POINTS
from yunlu.voice.speak import predict_target, speak
from yunlu.voice.style import ENGINES, PROSODY, TRAJECTORIES, Style
from yunlu.work.folder import Work

_ROWS = 800


def measure(bench: Bench) -> Result:
    work, voice, tests = voice_and_tests(bench, _ROWS)
    natural = tone_accuracy(work, voice, tests, (read_audio(work.utterances[utt].audio) for utt in tests))
    notes = [f"{len(tests)} test rows; natural: tones {natural:.1%}"]
    total_seconds = total_speech = 0.0
    for published in (False, True):
        for engine in ENGINES:
            style = Style(engine, published=published)
            seconds, spoken = cpu_seconds(partial(_say_all, voice, tests, style), repeats=1)
            speech = sum(audio.duration for audio in spoken)
            notes.append(
                f"{engine}{' as published' * published}: real-time factor {seconds / speech:.4f}, "
                f"tones {tone_accuracy(work, voice, tests, spoken):.1%}"
            )
            if not published:
                total_seconds, total_speech = total_seconds + seconds, total_speech + speech
    notes += [*_prosody_errors(work, voice, tests), _trajectory_distances(voice, tests.values())]
    return Result("real time", total_seconds, total_speech, "; ".join(notes))


def tone_accuracy(work: Work, voice: Voice, tests: Mapping[str, Sentence], spoken: Iterable[Audio]) -> float:
    """The recogniser gets only the audio, aligned afresh, and the natural speaker's register."""
    recogniser = load_recogniser(work.exp("tones"), work.pack)
    aligner = load_aligner(work.require("exp/align/aligner.json", 3))
    own = (utt for utt in work.labels if work.utterances[utt].speaker == voice.about.speaker)
    register = estimate_register(work.measures[utt] for utt in own)
    pitch_range, right = read_ranges(work)[voice.about.speaker], 0
    for sentence, audio in zip(tests.values(), spoken, strict=True):
        try:
            analysed = analyse_recording(aligner, resample(audio, RATE), sentence, pitch_range)
        except Unusable:
            continue  # all its tones count as wrong
        heard = recogniser.posteriors(Recording(*analysed, sentence, register)).argmax(axis=1)
        right += int(np.sum(heard == encode([sentence], work.pack).tone))
    return right / sum(map(len, tests.values()))


def _say_all(voice: Voice, tests: Mapping[str, Sentence], style: Style) -> list[Audio]:
    return [speak(voice, sentence, None, style).audio for sentence in tests.values()]


def _prosody_errors(work: Work, voice: Voice, tests: Mapping[str, Sentence]) -> Iterator[str]:
    measured = Columns.stack([work.measures[utt] for utt in tests])
    for source in PROSODY:
        targets = [predict_target(voice, sentence, None, source) for sentence in tests.values()]
        duration = np.concatenate([target.duration for target in targets]) - measured["duration"]
        pitch = np.vstack([target.contours for target in targets]) - contour(measured.select(PITCH), POINTS)
        note = f"{source}: mean duration error {1000 * np.abs(duration).mean():.1f} ms"
        if source != "states":  # which has the networks' pitch
            note += f", RMS pitch error {SEMITONES * np.sqrt(np.nanmean(pitch**2)):.2f} semitones"
        yield note


def _trajectory_distances(voice: Voice, sentences: Iterable[Sentence]) -> str:
    """Gu's table 5: the mean Euclidean distance between frames of c0 to c38."""
    frames: dict[str, list[np.ndarray]] = {method: [] for method in TRAJECTORIES}
    for sentence in sentences:
        target = predict_target(voice, sentence, None, "networks")
        chains = choose_states(voice.hmms, target.contexts, voice.pack)
        for method, found in frames.items():
            cepstra, marks = generate(voice.hmms, chains, target.duration, target.pause, method)
            found += [cepstra[first:stop, :VOICED] for first, *_, stop in marks]
    best = np.vstack(frames.pop("mle"))
    distances = (
        f"{m.upper()} {np.linalg.norm(np.vstack(f) - best, axis=1).mean():.3f}" for m, f in frames.items()
    )
    return "distance to MLE: " + ", ".join(distances)
