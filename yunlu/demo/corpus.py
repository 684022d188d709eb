"""Writing the demo corpus: synthetic recordings, their transcripts, and what was planted in them."""

from pathlib import Path

import numpy as np

from yunlu.demo.plan import load_material, plan_utterance
from yunlu.demo.synthesis import RATE, synthesise
from yunlu.formats.audio import Audio, write_wav
from yunlu.formats.tsv import write_tsv
from yunlu.language.packfile import load_pack
from yunlu.language.reader import Reader

PLANTED = "planted.tsv"  # no stage reads it
_PLANTED_COLUMNS = "utt index start final_start end level tone tone_pitch phrase_pitch syllable base_duration"
_SPEAKER = "demo"
_TEST_EVERY = 8


def write_demo_corpus(folder: Path, sentences: int | None = None, seed: int = 0) -> None:
    """By default each sentence is spoken once. Asked for more, they come round again with new noise."""
    material = load_material()
    reader = Reader(load_pack(material.pack))
    transcripts, truth = [], []
    for number in range(len(material.sentences) if sentences is None else sentences):
        which = number % len(material.sentences)
        text, reading = material.sentences[which]
        transcript = reader.read(text, reading)
        random = np.random.default_rng([seed, number])
        plan = plan_utterance(transcript.sentence, transcript.marks or (), material, random)
        stem = f"{number + 1:04d}"
        write_wav(folder / "wav" / f"{stem}.wav", Audio(synthesise(plan, material, random), RATE))
        split = "test" if (which + 1) % _TEST_EVERY == 0 else "train"
        transcripts.append((f"wav/{stem}.wav", text, reading, _SPEAKER, split))
        for index, each in enumerate(plan):
            tone = each.syllable.surface_tone
            times = each.start, each.final_start, each.end
            pitch = tone, float(np.mean(material.tones[tone].contour)), each.phrase_pitch
            duration = each.syllable.spelling, each.base_duration
            truth.append((f"{_SPEAKER}-{stem}", index, *times, each.level, *pitch, *duration))
    write_tsv(folder / PLANTED, _PLANTED_COLUMNS.split(), truth)
    # Last, so that a folder with transcripts is a whole corpus.
    write_tsv(folder / "transcripts.tsv", ("audio", "text", "reading", "speaker", "split"), transcripts)
