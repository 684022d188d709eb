"""The whole flow in Chromium, with a fake microphone that plays a file."""

import base64

import numpy as np
import pytest

from yunlu.formats.audio import Audio, decode_audio, write_wav

pytest_plugins = ["tests.browser"]
FAKE_MICROPHONE = "--use-fake-device-for-media-stream"
# Notes the length of each sound that starts to play.
LISTEN = """() => {
  const play = HTMLMediaElement.prototype.play;
  window.played = [];
  HTMLMediaElement.prototype.play = function () {
    return play.call(this).then(() => played.push(this.duration));
  };
}"""
TO_WEBM = """async (wav) => {
  const context = new AudioContext(), source = context.createBufferSource();
  const sink = context.createMediaStreamDestination(), recorder = new MediaRecorder(sink.stream);
  source.buffer = await context.decodeAudioData(Uint8Array.from(atob(wav), (c) => c.charCodeAt(0)).buffer);
  source.connect(sink);
  source.onended = () => setTimeout(() => recorder.stop(), 300);
  recorder.start();
  source.start(context.currentTime + 0.3);
  const { data } = await new Promise((resolve) => (recorder.ondataavailable = resolve));
  return [...new Uint8Array(await data.arrayBuffer())];
}"""


def tab_to(page, element):
    for _ in range(40):
        if page.locator(f"{element}:focus").count():
            return
        page.keyboard.press("Tab")
    pytest.fail(f"the keyboard never reaches {element}")


def press(page, element):
    tab_to(page, element)
    page.keyboard.press("Enter")


def type_word(page, text):
    page.locator("#practice").wait_for()
    page.fill("#text", text)
    page.press("#text", "Enter")


def upload(page, data):
    page.set_input_files("#file", {"name": "word", "mimeType": "audio/wav", "buffer": data})


def expect_text(page, element, text):
    page.locator(element, has_text=text).first.wait_for()


def hear(page, button):
    page.evaluate("played.length = 0")
    press(page, button)
    while not page.evaluate("played.length"):
        assert not page.locator("#message.error").count()
        page.wait_for_timeout(50)
    return page.evaluate("played[0]")


def test_a_lesson_by_keyboard(open_tab, served, learner, tmp_path):
    microphone = tmp_path / "microphone.wav"
    said = decode_audio(learner("xue2 xiao1"), 48000, 9)
    # The file starts to play as soon as the microphone opens, so it begins with a second of silence.
    write_wav(microphone, Audio(np.pad(said.samples, (said.rate, 0)), said.rate))
    flags = "--use-fake-ui-for-media-stream", f"--use-file-for-fake-audio-capture={microphone}%noloop"
    tab = open_tab(served.url, FAKE_MICROPHONE, *flags)
    page = tab.page
    page.evaluate(LISTEN)
    page.locator("#practice").wait_for()
    tab_to(page, "#text")
    page.keyboard.type("xue2xiao4\n")
    expect_text(page, "#reading", "xiao4")
    assert page.locator("#chart path.target").count() == page.locator("#chart polygon").count() == 2
    assert hear(page, "#play-slow") > 1.3 * hear(page, "#play")

    press(page, "#record")
    expect_text(page, "#record", "Stop")
    page.wait_for_timeout(3000)
    page.keyboard.press("Space")
    expect_text(page, "#feedback", "not 4")
    assert page.locator("#chart path.learner").count() == 2
    assert hear(page, "#play-own") > 2 and hear(page, "#play-corrected") > 2

    upload(page, learner("xue2 xiao4"))
    expect_text(page, "#message", "your best yet")
    assert "✗" not in page.inner_text("#feedback")
    press(page, "#attempts li:first-child button")
    expect_text(page, "#feedback", "not 4")
    assert tab.errors == []
    assert all(url.removeprefix("blob:").startswith(served.url) for url in tab.requests)


def test_other_ways_in_and_bad_input_on_a_phone(open_tab, served, learner):
    page = open_tab(served.url, FAKE_MICROPHONE, "--deny-permission-prompts", width=340).page
    type_word(page, "<img src=x>好")
    expect_text(page, "#word-message", "is not Mandarin")
    page.click("#dictionary summary")
    page.fill("#english", "<b>qq</b>")
    page.press("#english", "Enter")
    expect_text(page, "#lookup-message", "<b>qq</b>")
    assert page.locator("img, b").count() == 0

    page.click("#practice summary")
    page.select_option("#pair", "3 + 3")
    page.click("#practice-words button")
    expect_text(page, "#notes", "Tone sandhi")
    page.fill("#english", "school")
    page.press("#english", "Enter")
    page.click("#entries button:has-text('学校')")
    expect_text(page, "#word", "学校")

    page.click("#record")
    expect_text(page, "#message", "microphone was refused")
    wav = learner("xue2 xiao4")
    upload(page, bytes(page.evaluate(TO_WEBM, base64.b64encode(wav).decode())))
    expect_text(page, "#message", "You scored")
    assert page.evaluate("document.documentElement.scrollWidth") <= 340
    for data, cause in (
        (b"no audio", "cannot be used"),
        (learner("huan1 ying2"), "another word"),
        (bytes(11 * 2**20), "10 MB"),
    ):
        upload(page, data)
        expect_text(page, "#message", cause)
        assert page.is_hidden("#total")
