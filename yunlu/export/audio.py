"""Each utterance's audio as trainers can read it: the corpus's own file, or else a clip in export/wav.

A clip holds the samples that were measured, as mono 16-bit WAV at the recording's rate. It is written once,
and a format that wants it in a folder of its own gets a hard link. Nothing links to the corpus, because
some trainers rewrite their audio in place.
"""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from itertools import groupby
from pathlib import Path

import numpy as np
import soundfile

from yunlu.corpus.datadir import Utterance
from yunlu.errors import Unusable
from yunlu.formats.atomic import write_link
from yunlu.formats.audio import AudioSource, Header, read_audio, write_wav
from yunlu.work.progress import track

_PLAIN_WAV, _UNREADABLE, _ABSENT = "WAV PCM_16", "unreadable", "absent"
_READ_ERRORS = (Unusable, OSError, soundfile.SoundFileError)
_LEAST_CORRELATION = 0.9  # of a channel with the measured mix, for it to stand for the mix


class Clips:
    def __init__(self, folder: Path, headers: Mapping[str, Header]) -> None:
        self._folder = folder
        self._headers = headers  # by recording
        self._encodings: dict[str, str] = {}  # by location
        self._written: dict[str, Header | str] = {}  # by utterance: the clip's header, or why there is none

    def source_header(self, utterance: Utterance) -> Header:
        return self._headers[utterance.recording or utterance.id]

    def is_plain_wav(self, utterance: Utterance) -> bool:
        """Whether the corpus's file already is what a clip would be."""
        header = self.source_header(utterance)
        if utterance.audio.is_command or round(utterance.duration * header.rate) < header.frames:
            return False
        return header.channels == 1 and self._encoding(utterance) == _PLAIN_WAV

    def is_readable_mono(self, utterance: Utterance) -> bool:
        """Whether a toolkit that runs commands and cuts segments gets the measured audio from the corpus."""
        mono = self.source_header(utterance).channels == 1
        return mono and (utterance.audio.is_command or self._encoding(utterance) != _UNREADABLE)

    def speech_channels(self, utterances: Iterable[Utterance]) -> dict[str, int]:
        """The channel of the corpus's recording that holds what was measured, where any one does."""
        found: dict[str, int] = {}
        for location, group in groupby(sorted(utterances, key=_place), lambda u: u.audio.location):
            segments = list(group)
            if self.is_readable_mono(segments[0]):
                found |= {utterance.id: 0 for utterance in segments}
            elif not segments[0].audio.is_command and self._encoding(segments[0]) != _UNREADABLE:
                # Opened once, since finding a place in an MP3 file takes a pass over it.
                with (
                    suppress(*_READ_ERRORS),
                    open(location, "rb") as file,
                    soundfile.SoundFile(file) as sound,
                ):
                    for utterance in segments:
                        if (channel := _matching_channel(sound, utterance.audio)) is not None:
                            found[utterance.id] = channel
        return found

    def write(self, utterances: Iterable[Utterance]) -> None:
        """Many clips, in order of recording, so that each command is run and each file decoded once."""
        wanted = [utterance for utterance in utterances if utterance.id not in self._written]
        for utterance in track(sorted(wanted, key=_place), len(wanted)):
            try:
                audio = read_audio(utterance.audio)
            except Unusable as error:
                self._written[utterance.id] = str(error)
                continue
            write_wav(self._folder / f"{utterance.id}.wav", audio)
            self._written[utterance.id] = Header(audio.rate, 1, len(audio.samples))

    def clip(self, utterance: Utterance) -> tuple[Path, Header]:
        """Raises Unusable if the recording can no longer be read."""
        self.write([utterance])
        header = self._written[utterance.id]
        if isinstance(header, str):
            raise Unusable(f"left out: {header}")
        return self._folder / f"{utterance.id}.wav", header

    def link(self, utterance: Utterance, path: Path) -> None:
        write_link(path, self.clip(utterance)[0])

    def _encoding(self, utterance: Utterance) -> str:
        location = utterance.audio.location
        if location not in self._encodings:
            self._encodings[location] = _probe(location, self.source_header(utterance))
        return self._encodings[location]


def _place(utterance: Utterance) -> tuple[str, float]:
    return utterance.audio.location, utterance.audio.start or 0


def _matching_channel(sound: soundfile.SoundFile, source: AudioSource) -> int | None:
    mix = read_audio(source).samples
    sound.seek(round((source.start or 0) * sound.samplerate))
    channels = sound.read(len(mix), dtype="float32", fill_value=0)
    products = mix @ channels
    best = int(products.argmax())
    norms = np.linalg.norm(channels[:, best]) * np.linalg.norm(mix)
    return best if products[best] > _LEAST_CORRELATION * norms else None


def _probe(path: str, header: Header) -> str:
    """What plain libsndfile, which most trainers use, makes of a file. Yunlu's own reader takes more."""
    try:
        with open(path, "rb") as file, soundfile.SoundFile(file) as sound:
            agrees = Header(sound.samplerate, sound.channels, sound.frames) == header
            return f"{sound.format} {sound.subtype}" if agrees else _UNREADABLE
    except OSError:
        return _ABSENT
    except soundfile.SoundFileError:
        return _UNREADABLE
