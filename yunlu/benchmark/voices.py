"""The voice that the speaking cases measure, and the test rows that it never heard."""

from yunlu.benchmark.case import Bench
from yunlu.corpus.sampling import corpus_sample
from yunlu.errors import YunluError
from yunlu.language.sentence import Sentence
from yunlu.recipe import run_recipe
from yunlu.resources import ROOT
from yunlu.voice.folder import Voice
from yunlu.work.folder import MARKER, Work


def voice_and_tests(bench: Bench, most: int) -> tuple[Work, Voice, dict[str, Sentence]]:
    """`bench.corpus` is a list of Mandarin words, or the work folder of any run through stage 10."""
    folder = bench.corpus
    if not (folder / MARKER).is_file():
        folder = bench.folder.with_name("voice_work")  # shared by the cases, and kept between runs
        flags = [f"--corpus={bench.corpus}", f"--work={folder}", "--stop-stage=10", "--cmd=run.py"]
        if run_recipe(ROOT / "egs" / "mandarin_words", flags):
            raise YunluError(f"the recipe failed in {folder}")
    work = Work(folder)
    voice = Voice(work.path / "voice")
    own = (work.utterances[utt] for utt in work.labels)
    tests = [each for each in own if each.split == "test" and each.speaker == voice.about.speaker]
    sentences = work.sentences({each.id for each in tests})
    shuffled = (each.id for each in corpus_sample(tests, float("inf")))
    utts = [utt for utt in shuffled if not any(syllable.foreign for syllable in sentences[utt])]
    if not utts:
        raise YunluError(f"{bench.corpus} has no test rows of {voice.about.speaker}: give it a split column")
    return work, voice, {utt: sentences[utt] for utt in utts[: max(round(most * bench.scale), 1)]}
