"""POST /api/score on other people's words: its speed, and whether the right tones score best."""

import io
import time
from collections import Counter
from collections.abc import Iterator
from dataclasses import replace

from flask.testing import FlaskClient

from yunlu.benchmark.case import Bench, Result, one_core
from yunlu.benchmark.voices import voice_and_tests
from yunlu.corpus.datadir import Utterance
from yunlu.corpus.layouts import Settings, read_corpus
from yunlu.corpus.sampling import corpus_sample
from yunlu.errors import Unusable, YunluError
from yunlu.export.marking import join_syllables
from yunlu.formats.audio import read_audio, wav_bytes
from yunlu.language.pack import Pack
from yunlu.language.reader import Reader
from yunlu.language.sentence import Sentence
from yunlu.tutor.app import create_app
from yunlu.work.folder import Work

_WORDS = 700


def measure(bench: Bench) -> Result:
    work, _, tests = voice_and_tests(bench, _WORDS)
    utterances = _learners(work, bench) or [work.utterances[utt] for utt in tests]
    client, reader = create_app(work).test_client(), Reader(work.pack)
    words = list(_readable(utterances, reader))
    if not words:
        raise YunluError(f"no recording can be read as {work.pack.name}")
    counts, speakers = Counter[tuple[str, str]](), sorted({each.speaker for each, _ in words})
    seconds = worst = 0.0
    for number, (utterance, sentence) in enumerate(words):
        wav = wav_bytes(read_audio(utterance.audio))
        with one_core():
            started = time.process_time()
            own = _score(client, wav, utterance.text, _reading(sentence, work.pack))
            spent = time.process_time() - started
        seconds, worst = seconds + spent, max(worst, spent / utterance.duration)
        outcomes = ["refused"] if own is None else []
        for reading in _with_one_tone_changed(sentence, reader):
            won = own is not None and own > (_score(client, wav, utterance.text, reading) or 0)
            outcomes.append("won" if won else "lost")
        other = _reading(words[number - len(words) // 2][1], work.pack)
        outcomes += ["other refused"] if _score(client, wav, other, "") is None else []
        counts.update((utterance.speaker, outcome) for outcome in ["words", *outcomes])
    parts = [_describe(speaker, counts, [speaker]) for speaker in speakers if len(speakers) > 1]
    note = "; ".join([_describe("all", counts, speakers), *parts, f"slowest {worst:.2f} of its length"])
    return Result("real time", seconds, sum(each.duration for each, _ in words), note)


def _learners(work: Work, bench: Bench) -> list[Utterance]:
    if bench.learners is None:
        return []
    corpus = read_corpus(bench.learners, Settings.of(work.config))
    return list(corpus_sample(corpus.utterances, float("inf")))[: max(round(_WORDS * bench.scale), 2)]


def _readable(utterances: list[Utterance], reader: Reader) -> Iterator[tuple[Utterance, Sentence]]:
    for utterance in utterances:
        try:
            yield utterance, reader.read(utterance.text, utterance.reading).sentence
        except Unusable:
            continue


def _with_one_tone_changed(sentence: Sentence, reader: Reader) -> Iterator[str]:
    """Each syllable with each other full tone, but for changes that sandhi makes inaudible."""
    pack, text = reader.pack, join_syllables((each.text, each.after) for each in sentence)
    checked = {tone.name: tone.checked for tone in pack.tones}
    spoken = [each.surface_tone for each in sentence]
    for index, syllable in enumerate(sentence):
        for tone in pack.tones:
            if tone.name != syllable.tone and not tone.neutral and tone.checked == checked[syllable.tone]:
                changed = (*sentence[:index], replace(syllable, tone=tone.name), *sentence[index + 1 :])
                reading = _reading(changed, pack)
                if [each.surface_tone for each in reader.read(text, reading).sentence] != spoken:
                    yield reading


def _reading(sentence: Sentence, pack: Pack) -> str:
    return " ".join(pack.spell(each.spelling, each.tone) for each in sentence)


def _score(client: FlaskClient, wav: bytes, text: str, reading: str) -> float | None:
    form = {"text": text, "reading": reading, "audio": (io.BytesIO(wav), "word.wav")}
    return client.post("/api/score", data=form).get_json().get("score")


def _describe(name: str, counts: Counter[tuple[str, str]], speakers: list[str]) -> str:
    words, won, lost, refused, others = (
        sum(counts[speaker, outcome] for speaker in speakers)
        for outcome in ("words", "won", "lost", "refused", "other refused")
    )
    return (
        f"{name}: own reading higher in {won / max(won + lost, 1):.1%} of {won + lost} pairs, "
        f"{refused} of {words} words refused, {others / words:.0%} refused as another word"
    )
