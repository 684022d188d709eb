"""Stage 10 and `yunlu say`, as a user meets them."""

import json
import shutil

import numpy as np
import parselmouth
import pytest
import soundfile

from yunlu.__main__ import main
from yunlu.api.say import say, say_with_times
from yunlu.benchmark.whisper import count_right
from yunlu.voice.style import ENGINES, PROSODY, TRAJECTORIES, Style

TEXT = "今天天气很好，我们去公园。"
STYLES = [
    *(Style(engine, published=published) for engine in ENGINES for published in (False, True)),
    *(Style("hmm", prosody=p, trajectory=t) for p, t in zip(PROSODY, reversed(TRAJECTORIES), strict=True)),
    *(Style(engine, rate, pitch, 1) for engine in ENGINES for rate, pitch in ((4, -12), (0.25, 12))),
]


@pytest.fixture(scope="module")
def voice(full_demo_work, tmp_path_factory):
    """Away from its work folder and its corpus."""
    return shutil.copytree(full_demo_work / "voice", tmp_path_factory.mktemp("voice") / "我的 'voice' $(x)")


def contours(speech):
    """Praat's F0 over each final, in semitones."""
    pitch = parselmouth.Sound(speech.audio.samples.astype(float), speech.audio.rate).to_pitch()
    f0, spans = pitch.selected_array["frequency"], speech.times.select(("final_start", "end"))
    return [12 * np.log2(f0[(pitch.xs() > first) & (pitch.xs() < last) & (f0 > 0)]) for first, last in spans]


def assert_clean(speech):
    samples, rate = speech.audio.samples, speech.audio.rate
    assert np.abs(samples).max() < 1
    assert np.abs(samples[[0, -1]]).max() < 1e-4
    spans = (speech.times.select(("start", "end")) * rate).astype(int)
    levels = np.array([samples[first:stop].std() for first, stop in spans])
    assert levels.min() > max(0.03 * levels.max(), 1e-3)


@pytest.mark.parametrize("style", STYLES, ids=str)
def test_every_syllable_sounds_and_nothing_clips(voice, style):
    speech = say_with_times(voice, TEXT, "", style)
    assert len(speech.times) == 11
    assert_clean(speech)


@pytest.mark.parametrize("engine", ENGINES)
def test_the_joins_do_not_click(voice, engine):
    samples = say(voice, "ma1 ma2 mi4 ni3, lan2 yu3", engine).samples
    bend = np.abs(np.diff(samples, 2))
    peaks = bend[: len(bend) // 200 * 200].reshape(-1, 200).max(axis=1)
    assert (peaks[1:-1] < 3 * np.maximum(peaks[:-2], peaks[2:]) + 1e-3).all()


@pytest.mark.parametrize("engine", ENGINES)
@pytest.mark.parametrize("syllable", ["ma", "nuan"])
def test_tones_have_their_shapes(voice, engine, syllable):
    high, rising, low, falling = (
        contours(say_with_times(voice, f"{syllable}{tone}", "", Style(engine)))[0] for tone in "1234"
    )
    assert rising[-5:].mean() > rising[:5].mean() + 1
    assert falling[-5:].mean() < falling[:5].mean() - 2
    assert high.mean() > low.mean() + 3


@pytest.mark.parametrize("style", STYLES[:4], ids=str)
def test_rate_and_pitch_change_only_themselves(voice, style):
    plain = say_with_times(voice, TEXT, "", style)
    changed = say_with_times(voice, TEXT, "", Style(style.engine, 1.25, 4, published=style.published))
    assert plain.audio.duration - 0.2 == pytest.approx(1.25 * (changed.audio.duration - 0.2), 0.03)
    rises = [np.median(b) - np.median(a) for a, b in zip(contours(plain), contours(changed), strict=True)]
    assert np.median(rises) == pytest.approx(4, abs=0.3)


@pytest.mark.parametrize("engine", ENGINES)
def test_a_seed_varies_the_speech_repeatably(voice, engine):
    takes = [say(voice, TEXT, engine, seed=seed).samples.tobytes() for seed in (None, None, 1, 1, 2)]
    assert [takes.index(take) for take in takes] == [0, 0, 2, 2, 4]


@pytest.mark.parametrize("engine", ENGINES)
def test_a_mark_makes_a_pause(voice, engine):
    plain, marked = (say_with_times(voice, t, "", Style(engine)) for t in ("我们去公园", "我们#3去公园"))
    assert plain.times["start"][2] - plain.times["end"][1] < 0.08
    end, start = marked.times["end"][1], marked.times["start"][2]
    assert start - end > 0.12
    assert np.abs(marked.audio.samples[int((end + start) / 2 * marked.audio.rate)]) < 1e-4


def test_characters_and_their_reading_say_the_same(voice):
    assert say(voice, "好").samples.tobytes() == say(voice, "hǎo").samples.tobytes()
    assert say(voice, "好", reading="hao4").samples.tobytes() == say(voice, "hao4").samples.tobytes()


def test_the_command_writes_what_the_function_returns(full_demo_work, voice, tmp_path):
    assert (
        main(["say", "--work", str(full_demo_work), "--engine", "hmm", TEXT, "-o", str(tmp_path / "a.wav")])
        == 0
    )
    written, rate = soundfile.read(tmp_path / "a.wav")
    audio = say(voice, TEXT, "hmm")
    assert rate == audio.rate
    assert written == pytest.approx(audio.samples, abs=1e-4)


def refusal(capsys, tmp_path, *arguments):
    (tmp_path / "out").mkdir()
    assert main(["say", *map(str, arguments), "-o", str(tmp_path / "out/a.wav")]) == 1
    assert not list((tmp_path / "out").iterdir())
    (message,) = capsys.readouterr().err.splitlines()
    return message


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        ([" "], "empty"),
        (["。#3！"], "no syllables"),
        (["blorp7"], "cannot read"),
        (["我的iPhone"], "cannot say iPhone"),
        (["好" * 1001], "limit of 1000 syllables"),
        (["好" * 100_000], "limit of 1000 syllables"),
        (["你好", "--reading", "ni3"], "cannot read"),
        (["好", "--rate", "nan"], "from 0.25 to 4"),
        (["好", "--pitch", "200"], "from -12 to 12"),
        (["好", "--seed", "-1"], "zero or more"),
        (["好", "--trajectory", "wia"], "only the hmm engine"),
    ],
    ids=lambda value: str(value)[:30],
)
def test_bad_input_gets_one_message_and_no_file(voice, capsys, tmp_path, arguments, cause):
    assert cause in refusal(capsys, tmp_path, "--voice", voice, *arguments)


def test_a_folder_with_no_voice_names_the_stage(capsys, tmp_path):
    assert "--stop-stage 10" in refusal(capsys, tmp_path, "--work", tmp_path, "好")


@pytest.mark.parametrize("name", ["voice.json", "units.json", "units.npz", "units.flac", "predictor.npz"])
def test_a_cut_off_file_is_named(voice, capsys, tmp_path, name):
    broken = shutil.copytree(voice, tmp_path / "broken")
    (broken / name).write_bytes((voice / name).read_bytes()[:60])
    assert name in refusal(capsys, tmp_path, "--voice", broken, "好")


def test_a_voice_from_the_future_is_refused(voice, capsys, tmp_path):
    about = json.loads((voice / "voice.json").read_text(encoding="utf-8"))
    (tmp_path / "voice.json").write_text(json.dumps(about | {"version": 99}), encoding="utf-8")
    assert "newer Yunlu" in refusal(capsys, tmp_path, "--voice", tmp_path, "好")


def test_a_voice_of_one_sentence_is_small_and_says_anything(full_demo_work, tmp_path, capsys):
    from yunlu.formats.archive import merge_archives
    from yunlu.stages import voice as stage
    from yunlu.work.folder import Work
    from yunlu.work.shards import Job

    work = Work(
        shutil.copytree(full_demo_work, tmp_path / "work", ignore=shutil.ignore_patterns("voice", "*.wav"))
    )
    work.config["voice"]["max_minutes"] = 0.001
    stage.choose(work)
    stage.analyse(work, Job(work.exp("voice"), 1, list(work.labels)))
    merge_archives(work.exp("voice") / "cepstra.scp", [work.exp("voice") / "cepstra.1.scp"])
    stage.build(work)
    assert sum(path.stat().st_size for path in (work.path / "voice").iterdir()) < 500_000
    for style in STYLES[:4]:
        assert_clean(say_with_times(work.path, "穷熊撞翻软枕头，玩儿", "", style))
    assert main(["say", "--work", str(work.path), "穷熊撞翻软枕头", "-o", str(tmp_path / "a.wav")]) == 0
    assert "the voice lacks" in capsys.readouterr().err


def test_whisper_is_scored_by_sound_and_in_order():
    assert count_right(["shi", "ji", "zhu", "ren"], "事迹，嗯 主任") == 4
    assert count_right(["shi", "ji", "zhu", "ren"], "世 猪 门") == 2
