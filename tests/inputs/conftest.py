import io

import numpy as np
import pytest
import soundfile


@pytest.fixture(scope="session")
def tone():
    """The bytes of a recording of a 220 Hz tone."""

    def make(seconds=0.5, rate=16000, format="WAV", subtype=None, gains=(1,), **options):
        wave = 0.3 * np.sin(2 * np.pi * 220 * np.arange(round(seconds * rate)) / rate)
        stream = io.BytesIO()
        soundfile.write(stream, np.outer(wave, gains), rate, subtype, format=format, **options)
        return stream.getvalue()

    return make


@pytest.fixture
def build(tmp_path, tone):
    """Writes {name: text or bytes} under a new folder. None is a short recording."""

    def make(files, name="corpus"):
        for relative, content in files.items():
            path = tmp_path / name / relative
            path.parent.mkdir(parents=True, exist_ok=True)
            content = tone() if content is None else content
            path.write_bytes(content.encode() if isinstance(content, str) else content)
        return tmp_path / name

    return make
