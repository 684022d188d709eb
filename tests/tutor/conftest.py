import threading
from types import SimpleNamespace

import pytest

from yunlu.formats.audio import Audio, wav_bytes
from yunlu.tutor.app import create_app
from yunlu.tutor.lesson import read_lesson
from yunlu.tutor.server import make_server, open_socket
from yunlu.tutor.teacher import Teacher
from yunlu.voice.speak import speak
from yunlu.voice.style import Style
from yunlu.work.folder import Work


@pytest.fixture(scope="session")
def teacher(full_demo_work):
    return Teacher(Work(full_demo_work))


@pytest.fixture(scope="session")
def learner(teacher):
    """The WAV of a reading in a man's voice: the demo's own, ten semitones down and with lower formants."""

    def say(reading):
        audio = speak(
            teacher.voice, read_lesson(teacher.voice, reading).sentence, None, Style(pitch=-8)
        ).audio
        return wav_bytes(Audio(audio.samples, round(audio.rate * 0.89)))

    return say


@pytest.fixture(scope="session")
def app(full_demo_work):
    return create_app(Work(full_demo_work))


@pytest.fixture(scope="session")
def served(app):
    """The app behind its real server, on a free port."""
    listener = open_socket("127.0.0.1", 0)
    threading.Thread(target=make_server(app, listener).run, daemon=True).start()
    port = listener.getsockname()[1]
    return SimpleNamespace(port=port, url=f"http://127.0.0.1:{port}/")
