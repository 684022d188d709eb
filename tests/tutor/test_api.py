"""The routes, the real server and the command, on the demo's work folder."""

import http.client
import io
import json
import shutil
import signal
import subprocess
import sys
import tempfile
from concurrent.futures import ThreadPoolExecutor
from urllib.request import ProxyHandler, build_opener

import numpy as np
import pytest
import soundfile
from werkzeug.datastructures import FileStorage
from werkzeug.test import encode_multipart

from yunlu.__main__ import main
from yunlu.benchmark.case import Bench
from yunlu.benchmark.cases import tutor as benchmark
from yunlu.formats.audio import Audio, decode_audio, wav_bytes
from yunlu.tutor.app import create_app
from yunlu.work.folder import Work

SCHOOL, WRONG_TONE = "xue2 xiao4", "xue2 xiao1"
NOISE = np.random.default_rng(0).normal(0, 0.1, 16000)


def post(app, wav, text=SCHOOL, route="score", **fields):
    form = {"text": text, "audio": (io.BytesIO(wav), "../word.wav"), **fields}
    return app.test_client().post(f"/api/{route}", data=form)


def encode(wav):
    boundary, body = encode_multipart({"text": SCHOOL, "audio": FileStorage(io.BytesIO(wav), "word.wav")})
    return body, {"Content-Type": f"multipart/form-data; boundary={boundary}"}


def send(served, body, headers):
    connection = http.client.HTTPConnection("127.0.0.1", served.port, timeout=60)
    connection.request("POST", "/api/score", body, headers)
    with connection.getresponse() as response:
        answer = response.status, json.load(response)
    connection.close()
    return answer


def test_a_low_voice_is_scored_in_its_own_range(app, learner):
    answer = post(app, learner(SCHOOL), "学校").json
    target = app.test_client().get("/api/word?text=学校").json
    assert 80 < answer["score"] < 100 and answer["score"] != round(answer["score"], 4)
    assert [(each["text"], each["heard"]) for each in answer["syllables"]] == [("学", "2"), ("校", "4")]
    for said, wanted in zip(answer["syllables"], target["syllables"], strict=True):
        assert np.mean(said["target_pitch"]) == pytest.approx(np.mean(said["pitch"]), rel=0.06)
        assert np.mean(said["target_pitch"]) == pytest.approx(0.56 * np.mean(wanted["pitch"]), rel=0.1)


def test_a_wrong_tone_is_named_and_a_given_reading_wins(app, learner):
    wav = learner(WRONG_TONE)
    wrong, right = post(app, wav, "学校").json, post(app, wav, "学校", reading=WRONG_TONE).json
    assert wrong["score"] < right["score"] - 20
    assert wrong["syllables"][1]["heard"] == "1" and "fall" in wrong["syllables"][1]["hint"]


def test_the_corrected_voice_has_the_right_tone_and_is_still_low(app, learner):
    wav = learner(WRONG_TONE)
    before, after = post(app, wav).json, post(app, post(app, wav, route="correct").data).json
    assert [each["heard"] for each in after["syllables"]] == ["2", "4"]
    assert after["score"] > before["score"] + 20
    assert after["voice"][0] == pytest.approx(before["voice"][0], abs=0.1)


def test_earlier_attempts_place_a_lone_syllable(app, learner):
    voices = [post(app, learner(SCHOOL)).json["voice"]] * 4
    higher = [[shift + 0.4, width, pace] for shift, width, pace in voices]
    usual, low = (
        post(app, learner("tian1"), "天", voices=json.dumps(each)).json["syllables"][0]
        for each in (voices, higher)
    )
    assert usual["hint"] == "Good." and "higher" in low["hint"]


def test_a_word_shows_sandhi_and_plays_at_two_speeds(app):
    client = app.test_client()
    first, last = client.get("/api/word?text=你好").json["syllables"]
    assert (first["tone"], first["surface_tone"], last["coarticulation"]) == ("3", "2", None)
    normal, slow = (
        decode_audio(client.get(f"/api/example?text=你好&speed={speed}").data, None, 9)
        for speed in ("", "slow")
    )
    assert slow.duration > 1.3 * normal.duration


def test_without_stage_9_or_a_dictionary(full_demo_work, tmp_path, learner):
    work = shutil.copytree(full_demo_work, tmp_path / "w", ignore=shutil.ignore_patterns("tones", "*.wav"))
    pack = work / "voice/pack.toml"
    pack.write_text(pack.read_text("utf-8").replace('dictionary = "cc-cedict"', ""), "utf-8")
    app = create_app(Work(work))
    right, wrong = (post(app, learner(reading)).json for reading in (SCHOOL, WRONG_TONE))
    assert right["score"] > wrong["score"] + 20
    assert [each["heard"] for each in wrong["syllables"]] == ["2", "1"]
    assert app.test_client().get("/api/about").json["dictionary"] is False
    assert app.test_client().get("/api/lookup?english=tea").status_code == 404


@pytest.mark.parametrize(
    ("samples", "cause"),
    [
        (np.zeros(16000), "silent"),
        (NOISE, "noise"),
        (0.3 * np.sin(np.arange(16000) / 20), "steady sound"),
        (np.pad(0.3 * np.sin(np.arange(9000) / 12), 5000), "steady sound"),
        (NOISE[:40], "not heard"),
        (np.tile(NOISE, 31), "30 seconds (tutor.recording_seconds)"),
    ],
)
def test_what_is_no_speech_is_refused(app, samples, cause):
    answer = post(app, wav_bytes(Audio(samples, 16000)))
    assert answer.status_code == 422 and cause in answer.json["error"]


@pytest.mark.parametrize(
    ("fields", "cause"),
    [
        ({"text": "欢迎"}, "another word"),
        ({"text": ""}, "no text"),
        ({"text": "学校 iPhone"}, "is not Mandarin"),
        ({"text": "学校", "reading": "xue2"}, "cannot be read"),
        ({"text": "好" * 121}, "120 syllables"),
        ({"audio": "a field, not a file"}, "no recording"),
        ({"audio": (io.BytesIO(b"<html>"), "a.wav")}, "cannot be used"),
        *(({"voices": bad}, "voices") for bad in ("{", "3", "[[1]]", "[[NaN,1,1]]", "[[0,0,0]]")),
    ],
)
def test_bad_fields_are_refused(app, learner, fields, cause):
    answer = post(app, learner(SCHOOL), **fields)
    assert answer.status_code in (400, 422) and cause in answer.json["error"]


@pytest.mark.parametrize(
    ("headers", "status"),
    [
        ({"Origin": "http://localhost"}, 200),
        ({"Origin": "http://example.org"}, 403),
        ({"Origin": "http://localhost:81"}, 403),
        ({"Origin": "null"}, 403),
        ({"Host": "example.org", "Origin": "http://example.org"}, 403),
        ({"Sec-Fetch-Site": "cross-site"}, 403),
    ],
)
def test_only_its_own_page_is_answered(app, headers, status):
    answer = app.test_client().get("/api/about", headers=headers)
    assert answer.status_code == status and ("error" in answer.json) == (status != 200)


@pytest.mark.parametrize("path", ["../app.py", "%2e%2e%2fapp.py", "..%5capp.py", "%00"])
def test_only_the_page_files_are_served(app, path):
    assert app.test_client().get(f"/static/{path}").status_code == 404


def test_twenty_requests_at_once(served, learner):
    requests = [encode(learner(SCHOOL)), encode(b"no audio")]
    expected = [send(served, *each) for each in requests]
    with ThreadPoolExecutor(20) as pool:
        assert list(pool.map(lambda each: send(served, *each), requests * 10)) == expected * 10
    assert [status for status, _ in expected] == [200, 422]


def test_large_bodies_never_reach_the_disk(served, learner, monkeypatch):
    audio, stream = decode_audio(learner(SCHOOL), 96000, 9), io.BytesIO()
    soundfile.write(stream, np.c_[audio.samples, audio.samples], audio.rate, "DOUBLE", format="WAV")
    large, just_over, far_over = map(encode, (stream.getvalue(), bytes(10 * 2**20 + 1), bytes(30 * 2**20)))
    monkeypatch.setattr(tempfile, "tempdir", "/no/such/folder")
    assert len(large[0]) > 2**20 and send(served, *large)[0] == 200
    for body, headers in (just_over, far_over, (iter([far_over[0]]), far_over[1])):  # the last is chunked
        status, answer = send(served, body, headers)
        assert status == 413 and "10 MB (tutor.recording_megabytes)" in answer["error"]


def test_the_command_serves_on_loopback_until_interrupted(full_demo_work):
    command = [sys.executable, "-m", "yunlu", "tutor", "--work", full_demo_work, "--port", "0"]
    with subprocess.Popen(
        command,
        stdout=subprocess.PIPE,
        stderr=subprocess.PIPE,
        text=True,
        preexec_fn=lambda: signal.signal(signal.SIGINT, signal.SIG_DFL),
    ) as tutor:
        try:
            url = tutor.stdout.readline().split()[4]
            assert url.startswith("http://127.0.0.1:")
            assert b"tone tutor" in build_opener(ProxyHandler({})).open(url).read()
        finally:
            tutor.send_signal(signal.SIGINT)
        assert tutor.communicate(timeout=30)[1] == ""


def test_the_command_says_why_it_cannot_start(full_demo_work, served, tmp_path, capsys):
    shutil.copy(full_demo_work / "yunlu.json", tmp_path)
    for work, port, cause in ((full_demo_work, served.port, "is in use"), (tmp_path, 0, "--stop-stage 10")):
        assert main(["tutor", "--work", str(work), "--port", str(port)]) == 1
        (line,) = capsys.readouterr().err.splitlines()
        assert cause in line


def test_the_benchmark_case_on_a_corpus_of_learners(full_demo_work, learner, tmp_path):
    for text, reading in (("学校", SCHOOL), ("欢迎", "huan1 ying2")):
        (tmp_path / f"{text}.wav").write_bytes(learner(reading))
        (tmp_path / f"{text}.txt").write_text(text, "utf-8")
    note = benchmark.measure(Bench(full_demo_work, tmp_path, 1.0, tmp_path)).note
    assert "100.0% of 12 pairs, 0 of 2 words refused, 100% refused as another word" in note
