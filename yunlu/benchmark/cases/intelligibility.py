"""The toneless syllables that whisper-small hears in each engine, beside the natural test words."""

from yunlu.benchmark.case import Bench, Result, cpu_seconds
from yunlu.benchmark.voices import voice_and_tests
from yunlu.benchmark.whisper import WORDS_PER_WINDOW, count_right, transcribe
from yunlu.errors import YunluError
from yunlu.formats.audio import Audio, read_audio
from yunlu.voice.prosody import SILENCE
from yunlu.voice.speak import speak
from yunlu.voice.style import ENGINES, Style
from yunlu.work.folder import Work

_WORDS = 800


def measure(bench: Bench) -> Result:
    work, voice, tests = voice_and_tests(bench, _WORDS)
    if work.pack.code != "cmn":
        raise YunluError(f"Whisper is scored on Mandarin, not on {work.pack.name}")
    sentences = list(tests.values())
    seconds, spoken = cpu_seconds(
        lambda: {e: [speak(voice, each, None, Style(e)).audio for each in sentences] for e in ENGINES},
        repeats=1,
    )
    windows = [
        [
            syllable.spelling
            for sentence in sentences[first : first + WORDS_PER_WINDOW]
            for syllable in sentence
        ]
        for first in range(0, len(sentences), WORDS_PER_WINDOW)
    ]

    def right(words: list[Audio]) -> int:
        texts = transcribe(words, bench.folder.with_name("whisper"))
        return sum(count_right(window, text) for window, text in zip(windows, texts, strict=True))

    natural, total = right([_natural(work, utt) for utt in tests]), sum(map(len, windows))
    scores = {engine: right(words) for engine, words in spoken.items()}
    note = f"{len(tests)} words; of {total} syllables, natural {natural}; " + "; ".join(
        f"{engine} {score}, {score / max(natural, 1):.1%} of natural" for engine, score in scores.items()
    )
    return Result(
        "real time", seconds, sum(word.duration for words in spoken.values() for word in words), note
    )


def _natural(work: Work, utt: str) -> Audio:
    """With as much silence around it as a synthetic word has."""
    audio, times = read_audio(work.utterances[utt].audio), work.times[utt]
    first, stop = (
        int(audio.rate * max(t, 0)) for t in (times["start"][0] - SILENCE, times["end"][-1] + SILENCE)
    )
    return Audio(audio.samples[first:stop], audio.rate)
