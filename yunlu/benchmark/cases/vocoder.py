"""Copy synthesis by the harmonic-plus-noise vocoder, against WORLD."""

from pathlib import Path

import numpy as np
import pyworld

from yunlu.acoustics.grid import HOP
from yunlu.acoustics.pitch import estimate_range, track_f0
from yunlu.arrays import Floats
from yunlu.benchmark.case import Bench, Result, cpu_seconds
from yunlu.config import load_config
from yunlu.corpus.layouts import Settings, read_corpus, require_utterances
from yunlu.corpus.sampling import corpus_sample
from yunlu.errors import YunluError
from yunlu.formats.audio import Audio, read_audio
from yunlu.voice.cepstrum import analyse
from yunlu.voice.vocoder import synthesise

_SECONDS = 60.0
_RATE = 22050
_ORDER, _ALPHA = 24, 0.455  # the usual mel-cepstrum at this rate
_SPEECH_DB = 30.0  # frames further below a recording's loudest are not scored
_MOST_EXCESS_DB = 1.5


def measure(bench: Bench) -> Result:
    corpus = read_corpus(bench.corpus, Settings.of(load_config()), Path.cwd())
    require_utterances(corpus, bench.corpus)
    sample = corpus_sample(corpus.utterances, _SECONDS * bench.scale)
    recordings = [read_audio(utterance.audio, _RATE) for utterance in sample]
    pitch_range = estimate_range(recordings)

    def ours(audio: Audio) -> Floats:
        f0, _ = track_f0(audio, pitch_range)
        return synthesise(analyse(audio, f0), f0, _RATE).samples

    ours_seconds, our_copies = cpu_seconds(lambda: [ours(audio) for audio in recordings])
    peer_seconds, peer_copies = cpu_seconds(lambda: [_world(audio) for audio in recordings], repeats=1)
    frames = [
        _distortions(a.samples, *copies)
        for a, *copies in zip(recordings, our_copies, peer_copies, strict=True)
    ]
    our_db, peer_db = np.hstack(frames).mean(axis=1)
    note = f"mel-cepstral distortion {our_db:.2f} dB against {peer_db:.2f} dB"
    if not our_db <= peer_db + _MOST_EXCESS_DB:
        raise YunluError(note)
    return Result(
        "pyworld", ours_seconds, peer_seconds, f"{sum(a.duration for a in recordings):.0f} s; {note}"
    )


def _world(audio: Audio) -> Floats:
    """DIO, StoneMask, CheapTrick and D4C, at our frame rate."""
    parameters = pyworld.wav2world(audio.samples.astype(np.float64), _RATE, frame_period=1000 * HOP)
    return pyworld.synthesize(*parameters, _RATE, 1000 * HOP)


def _distortions(original: Floats, *copies: Floats) -> Floats:
    """Of each copy, every 5 ms: both vocoders' frame centres are among those instants."""
    f0, instants = pyworld.harvest(original.astype(np.float64), _RATE)

    def mel_cepstra(samples: Floats) -> Floats:
        power = pyworld.cheaptrick(samples.astype(np.float64), f0, instants, _RATE)
        levels = np.log(power + 1e-8 * power.max(axis=1, keepdims=True))
        mel = np.linspace(0, np.pi, power.shape[1])
        linear = mel - 2 * np.arctan(_ALPHA * np.sin(mel) / (1 + _ALPHA * np.cos(mel)))
        return np.fft.irfft([np.interp(linear, mel, row) for row in levels])[:, : _ORDER + 1]

    reference = mel_cepstra(original)
    level = reference[:, 0] * 10 / np.log(10)
    errors = np.array([mel_cepstra(copy) - reference for copy in copies])[
        :, level > level.max() - _SPEECH_DB, 1:
    ]
    return 10 / np.log(10) * np.sqrt(2 * np.square(errors).sum(axis=2))
