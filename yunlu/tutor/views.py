"""Lessons and assessments as the JSON that the page draws. docs/tutor.md lists the fields."""

from dataclasses import astuple
from typing import Any

import numpy as np

from yunlu.acoustics.legendre import PITCH, contour
from yunlu.arrays import Floats, Ints
from yunlu.formats.archive import Columns
from yunlu.formats.audio import Audio
from yunlu.prediction.predictor import COARTICULATION
from yunlu.tutor.lesson import Lesson
from yunlu.tutor.listening import AlignedRecording
from yunlu.tutor.teacher import Assessment
from yunlu.voice.prosody import Speech

Json = dict[str, Any]
CONTOUR_POINTS = 16
WAVEFORM_POINTS = 48  # for each syllable
LONGEST_PERIOD = 0.015  # seconds; the peaks of shorter windows would ripple


def lesson_view(lesson: Lesson, example: Speech) -> Json:
    target = lesson.target
    prosody = _prosody(target, target["coarticulation"].astype(np.int64), example.audio, example.times)
    syllables = [names | own for names, own in zip(_names(lesson), prosody, strict=True)]
    return {"syllables": syllables, "notes": example.notes}


def assessment_view(lesson: Lesson, recording: AlignedRecording, assessment: Assessment) -> Json:
    prosody = _prosody(recording.measures, assessment.states, recording.audio, recording.times)
    syllables = [
        {
            **names,
            "score": float(assessment.scores[index]),
            "heard": assessment.tones[index] or None,
            "hint": assessment.hints[index],
            **prosody[index],
            "target_pitch": _hertz(assessment.pitch[index]),
        }
        for index, names in enumerate(_names(lesson))
    ]
    voice = astuple(assessment.adaptation)
    return {
        "score": assessment.score,
        "syllables": syllables,
        "voice": voice if np.isfinite(voice).all() else None,
    }


def _names(lesson: Lesson) -> list[Json]:
    return [
        {"text": each.text, "syllable": each.spelling, "tone": each.tone, "surface_tone": each.surface_tone}
        for each in lesson.sentence
    ]


def _prosody(values: Columns, states: Ints, audio: Audio, times: Columns) -> list[Json]:
    spans = times.select(("start", "final_start", "end")).astype(np.float64).round(3).tolist()
    return [
        {
            "start": start,
            "final_start": final_start,
            "end": end,
            "pitch": _hertz(values.select(PITCH)[index]),
            "duration": round(float(values["duration"][index]), 3),
            "energy": round(float(values["energy"][index]), 1),
            "coarticulation": COARTICULATION[states[index]] if index < len(spans) - 1 else None,
            "waveform": _peaks(audio, start, end),
        }
        for index, (start, final_start, end) in enumerate(spans)
    ]


def _hertz(coefficients: Floats) -> list[float] | None:
    points = np.exp(contour(coefficients, CONTOUR_POINTS))
    return points.round(1).tolist() if np.isfinite(points).all() else None


def _peaks(audio: Audio, start: float, end: float) -> list[float]:
    middles = np.linspace(start, end, WAVEFORM_POINTS) * audio.rate
    reach = max(LONGEST_PERIOD, (end - start) / WAVEFORM_POINTS) * audio.rate / 2
    parts = (audio.samples[max(int(middle - reach), 0) : int(middle + reach)] for middle in middles)
    return [round(float(np.abs(part).max(initial=0)), 4) for part in parts]
