"""Everything that later stages know of a recording, every 10 ms."""

import numpy as np
import soxr

from yunlu.acoustics.grid import CEPSTRA, RATE
from yunlu.acoustics.pitch import DEFAULT_TRACKER, PitchRange, count_frames, track_f0
from yunlu.acoustics.spectrum import cepstra_and_hiss, energy
from yunlu.errors import Unusable
from yunlu.formats.archive import Columns
from yunlu.formats.audio import Audio

NAMES = ("f0", "voicing", "energy", "hiss", *CEPSTRA)
SILENT_DB = -75.0


def compute_frames(audio: Audio, pitch_range: PitchRange, tracker: str = DEFAULT_TRACKER) -> Columns:
    """f0 (Hz, 0 where unvoiced), voicing (0 to 1), energy (dB), hiss (dB above 4 kHz) and c0 to c12."""
    if not len(audio.samples):
        raise Unusable("the recording is empty")
    samples = audio.samples - audio.samples.mean()
    if audio.rate != RATE:
        samples = soxr.resample(samples, audio.rate, RATE)
    audio = Audio(samples, RATE)
    n_frames = count_frames(audio)
    level = energy(samples, n_frames)
    if not level.max() > SILENT_DB:
        raise Unusable(f"the recording is silent: it never reaches {SILENT_DB:.0f} dB of full scale")
    f0, voicing = track_f0(audio, pitch_range, tracker)
    cepstra, hiss = cepstra_and_hiss(samples, n_frames)
    return Columns(NAMES, np.column_stack([f0, voicing, level, hiss, cepstra]).astype(np.float32))
