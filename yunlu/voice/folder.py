"""A voice, and the folder that holds it. The folder needs nothing outside itself."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import soundfile

from yunlu.acoustics.grid import HOP
from yunlu.arrays import Floats, offsets_of
from yunlu.errors import YunluError
from yunlu.formats.atomic import open_atomic
from yunlu.formats.audio import Audio
from yunlu.formats.model import load_model, save_model
from yunlu.formats.versioned import Format
from yunlu.language.pack import Pack
from yunlu.language.packfile import load_pack, save_pack
from yunlu.prediction.predictor import PREDICTOR, Predictor
from yunlu.voice.about import About, read_about, write_about
from yunlu.voice.hmm import Hmms
from yunlu.voice.network import Network
from yunlu.voice.selection import Units

UNITS, HMMS, NETWORKS = (Format(name, 1) for name in ("units", "hmms", "networks"))
RECORDING = "units.flac"


@dataclass(frozen=True)
class Networks:
    duration: Network
    pitch: Network


class Voice:
    """Each part is read when it is first needed."""

    def __init__(self, folder: Path) -> None:
        self.folder = folder
        self.about = read_about(folder)

    @cached_property
    def pack(self) -> Pack:
        return load_pack(self.folder / "pack.toml")

    @cached_property
    def predictor(self) -> Predictor:
        return load_model(self.folder / "predictor.json", PREDICTOR, Predictor)

    @cached_property
    def units(self) -> Units:
        return load_model(self.folder / "units.json", UNITS, Units)

    @cached_property
    def hmms(self) -> Hmms:
        return load_model(self.folder / "hmms.json", HMMS, Hmms)

    @cached_property
    def networks(self) -> Networks:
        return load_model(self.folder / "networks.json", NETWORKS, Networks)

    def clips(self, spans: list[tuple[int, int]]) -> Audio:
        """These spans of frames of the units' recording, end to end."""
        rate, path = self.about.sample_rate, self.folder / RECORDING
        sizes = np.diff(sample_at(offsets_of(stop - first for first, stop in spans), rate))
        parts = []
        try:
            with open(path, "rb") as stream, soundfile.SoundFile(stream.fileno(), closefd=False) as sound:
                for (first, _), size in zip(spans, sizes, strict=True):
                    sound.seek(int(sample_at(first, rate)))
                    parts.append(sound.read(size, "float32", fill_value=0))
        except (OSError, soundfile.SoundFileError) as error:
            raise YunluError(f"{path} is missing or damaged: copy the voice again, or rebuild it") from error
        return Audio(np.concatenate(parts), rate)


def sample_at(frames: np.ndarray | int, rate: int) -> np.ndarray:
    """The sample at which a frame starts. A frame need not be a whole number of samples."""
    return np.asarray(frames) * rate // round(1 / HOP)


def write_voice(
    folder: Path,
    about: About,
    pack: Pack,
    predictor: Predictor,
    units: Units,
    recording: Iterable[Floats],
    hmms: Hmms,
    networks: Networks,
) -> None:
    """`recording` gives the units' samples piece by piece, so that they are never all in memory."""
    _write_recording(folder / RECORDING, recording, about.sample_rate)
    save_pack(pack, folder / "pack.toml")
    save_model(folder / "predictor.json", PREDICTOR, predictor)
    save_model(folder / "units.json", UNITS, units)
    save_model(folder / "hmms.json", HMMS, hmms)
    save_model(folder / "networks.json", NETWORKS, networks)
    write_about(folder, about)


def _write_recording(path: Path, pieces: Iterable[Floats], rate: int) -> None:
    with open_atomic(path) as stream:
        try:
            with soundfile.SoundFile(
                stream.fileno(), "w", rate, 1, "PCM_16", format="FLAC", closefd=False
            ) as sound:
                for samples in pieces:
                    sound.write(samples.clip(-1, 1))
        except (soundfile.SoundFileError, AssertionError) as error:  # soundfile asserts on a short write
            raise YunluError(f"cannot write {path}: is the disk full?") from error
