"""The tones of one recording, with the recogniser of a finished run."""

from collections.abc import Sequence
from dataclasses import dataclass
from pathlib import Path

from yunlu.align.model import load_aligner
from yunlu.align.recording import analyse_recording
from yunlu.errors import Unusable, YunluError
from yunlu.formats.audio import AudioSource, read_audio
from yunlu.language.reader import Reader
from yunlu.tones.observed import Recording, estimate_register
from yunlu.tones.recogniser import load_recogniser
from yunlu.work.folder import Work


@dataclass(frozen=True)
class RecognisedSyllable:
    syllable: str  # toneless
    start: float  # seconds
    end: float
    tone: str  # as spoken, so after sandhi; empty for a foreign token
    confidence: float  # the probability of that tone
    probabilities: dict[str, float]  # of every tone


def recognise_tones(
    work: str | Path, audio_path: str | Path, syllables: str | Sequence[str]
) -> list[RecognisedSyllable]:
    """`work` must have reached stage 9. Tones in `syllables` are ignored. Raises YunluError."""
    folder = Work(work)
    recogniser = load_recogniser(folder.exp("tones"), folder.pack)
    aligner = load_aligner(folder.require("exp/align/aligner.json", 3))
    try:
        sentence = Reader(folder.pack).read_toneless(
            syllables if isinstance(syllables, str) else " ".join(syllables)
        )
    except Unusable as error:
        raise YunluError(f"cannot read the syllables: {error}") from error
    try:
        source = AudioSource(str(Path(audio_path).absolute()))
        if source.is_command:
            raise Unusable("a name that ends in | would be a command")
        audio = read_audio(source, max_seconds=folder.config["limits"]["utterance_seconds"])
        frames, times, measures = analyse_recording(aligner, audio, sentence)
    except Unusable as error:
        raise YunluError(f"{audio_path}: {error}") from error
    posteriors = recogniser.posteriors(
        Recording(frames, times, measures, sentence, estimate_register([measures]))
    )
    names, recognised = [tone.name for tone in folder.pack.tones], []
    spans = times.select(("start", "end")).tolist()
    for syllable, (start, end), row in zip(sentence, spans, posteriors.tolist(), strict=True):
        probabilities = {} if syllable.foreign else dict(zip(names, row, strict=True))
        tone = max(probabilities, key=probabilities.__getitem__, default="")
        spelling = syllable.text if syllable.foreign else syllable.spelling
        recognised.append(
            RecognisedSyllable(spelling, start, end, tone, probabilities.get(tone, 0.0), probabilities)
        )
    return recognised
