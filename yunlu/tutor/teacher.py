"""The models of a work folder, put to judging and correcting one attempt at a time."""

from collections.abc import Sequence
from dataclasses import dataclass, replace

import numpy as np

from yunlu.acoustics.legendre import PITCH
from yunlu.align.model import load_aligner
from yunlu.arrays import Floats, Ints
from yunlu.errors import Unusable, YunluError
from yunlu.formats.audio import Audio
from yunlu.prediction.predictor import LOOSE, NORMAL, TIGHT
from yunlu.tones.observed import MIN_SYLLABLES, Recording, estimate_register
from yunlu.tones.recogniser import RECOGNISER_FILE, load_recogniser
from yunlu.tutor import scoring
from yunlu.tutor.adaptation import (
    Adaptation,
    adapt_pitch,
    adapt_register,
    measure_adaptation,
    usual_adaptation,
)
from yunlu.tutor.lesson import Lesson
from yunlu.tutor.listening import AlignedRecording, Verifier
from yunlu.tutor.scoring import hint
from yunlu.voice.folder import Voice
from yunlu.voice.prosody import Speech, keep_below_full_scale
from yunlu.voice.psola import impose_prosody
from yunlu.voice.speak import speak
from yunlu.voice.style import Style
from yunlu.work.folder import Work

SLOW_RATE = 0.6
_READ_UTTERANCES = 10_000  # to draw practice words and the verifier's cohort from
_MEASURED_UTTERANCES = 500  # to learn the teacher's register from


@dataclass(frozen=True)
class Assessment:
    """One value or row a syllable."""

    scores: Floats
    tones: list[str]  # as heard; empty where there was no pitch to hear
    hints: list[str]
    pitch: Floats  # the target's Legendre coefficients, in the learner's range
    states: Ints  # the learner's coarticulation after it
    adaptation: Adaptation  # as this attempt alone shows it

    @property
    def score(self) -> float:
        return scoring.word_score(self.scores)


class Teacher:
    def __init__(self, work: Work) -> None:
        self.voice = Voice(work.path / "voice")
        self.pack = self.voice.pack
        self.sentences = list(work.sentences(set(_spaced(list(work.measures), _READ_UTTERANCES))).values())
        self.verifier = Verifier(
            load_aligner(work.require("exp/align/aligner.json", 3)),
            [syllable for sentence in self.sentences for syllable in sentence if not syllable.foreign],
        )
        self.recogniser = load_recogniser(work.exp("tones"), self.pack) if has_recogniser(work) else None
        own = [utt for utt in work.measures if work.utterances[utt].speaker == self.voice.about.speaker]
        sample = [work.measures[utt] for utt in _spaced(own, _MEASURED_UTTERANCES)]
        register = estimate_register(sample) or estimate_register(sample * MIN_SYLLABLES)  # all there is
        if register is None:
            raise YunluError(f"{work.path} has no voiced speech of {self.voice.about.speaker} to teach from")
        self.register = register
        dips = np.concatenate([each["dip"][each["f0_gap"] > 0] for each in sample])
        self._loose_dip = float(np.median(dips)) if len(dips) else 0.0

    def example(self, lesson: Lesson, slow: bool = False) -> Speech:
        return speak(self.voice, lesson.sentence, lesson.marks, Style(rate=SLOW_RATE if slow else 1.0))

    def assess(
        self, lesson: Lesson, recording: AlignedRecording, earlier: Sequence[Adaptation] = ()
    ) -> Assessment:
        """`earlier` comes from the same learner's other attempts, and tells high from low in their voice."""
        measures, target, centre = recording.measures, lesson.target, self.register.centre
        own, usual = measure_adaptation(measures, target, centre), usual_adaptation(earlier)
        names = [tone.name for tone in self.pack.tones]
        wanted = np.array([names.index(each.surface_tone) for each in lesson.sentence])
        posteriors = self._posteriors(lesson, recording, usual)
        ratios = scoring.length_ratios(measures, target)
        scores = scoring.syllable_scores(
            posteriors[np.arange(len(wanted)), wanted],
            scoring.contour_costs(measures, target, centre),
            ratios,
        )
        said, best = measures.select(PITCH), scoring.recognised_tones(posteriors, wanted)
        pitch = adapt_pitch(target.select(PITCH), centre, self._placement(own, usual, len(wanted)))
        excess = measures["energy"] - target["energy"]
        return Assessment(
            scores=scores,
            tones=[names[tone] if np.isfinite(a0) else "" for tone, a0 in zip(best, said[:, 0], strict=True)],
            hints=list(map(hint, said, pitch, best == wanted, ratios, excess - excess.mean())),
            pitch=pitch,
            states=np.select(
                [measures["f0_gap"] == 0, measures["dip"] < self._loose_dip], [TIGHT, NORMAL], LOOSE
            ),
            adaptation=own,
        )

    def correct(self, lesson: Lesson, recording: AlignedRecording, assessment: Assessment) -> Audio:
        """The learner's voice at their own pace, with the target's pitch and rhythm (Shih 6.2)."""
        if not any(assessment.tones):
            raise Unusable("The recording has no clear pitch to correct. Try again with a full voice.")
        durations = lesson.target["duration"] * assessment.adaptation.pace
        audio, _ = impose_prosody(
            recording.audio, recording.frames["f0"], recording.times, assessment.pitch, durations
        )
        return keep_below_full_scale(audio)

    def _posteriors(self, lesson: Lesson, recording: AlignedRecording, usual: Adaptation | None) -> Floats:
        if self.recogniser is None:
            return scoring.contour_posteriors(self.voice, lesson, recording.measures, self.register.centre)
        register = adapt_register(self.register, usual) if usual else None
        return self.recogniser.posteriors(
            Recording(recording.frames, recording.times, recording.measures, lesson.sentence, register)
        )

    @staticmethod
    def _placement(own: Adaptation, usual: Adaptation | None, syllables: int) -> Adaptation:
        """Where the target is drawn. A lone syllable fitted to itself could never be too high or too low."""
        if usual and (syllables == 1 or np.isnan(own.shift)):
            return usual
        return replace(own, shift=0.0) if np.isnan(own.shift) else own


def has_recogniser(work: Work) -> bool:
    return (work.exp("tones") / RECOGNISER_FILE).exists()


def _spaced(utts: list[str], most: int) -> list[str]:
    return utts[:: len(utts) // most + 1]
