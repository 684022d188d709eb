import json
import shutil
from dataclasses import dataclass

import kaldi_native_io
import numpy as np
import pytest

from yunlu.config import load_config
from yunlu.errors import YunluError
from yunlu.formats.archive import Archive, Columns, merge_archives, write_archive
from yunlu.formats.atomic import open_atomic
from yunlu.formats.model import load_model, save_model
from yunlu.formats.tsv import read_tsv, write_tsv
from yunlu.formats.versioned import Format
from yunlu.work.shards import balance


@pytest.fixture
def archive(tmp_path):
    folder, matrices = tmp_path / "a b", {"乙": np.array([[1.5, np.nan]]), "a": np.arange(6.0).reshape(3, 2)}
    for number, (key, values) in enumerate(matrices.items()):
        with write_archive(folder / f"x.{number}.scp") as writer:
            writer.add(key, Columns(("p", "q"), values))
    merge_archives(folder / "x.scp", folder.glob("x.?.scp"))
    return folder / "x.scp", matrices


def test_kaldi_reads_our_archives(archive):
    scp, matrices = archive
    with kaldi_native_io.SequentialDoubleMatrixReader(f"scp:{scp}") as reader:
        found = {key: np.array(values) for key, values in reader}
    assert list(found) == ["a", "乙"]
    np.testing.assert_equal(found, matrices)


def test_archives_open_after_their_folder_moves(archive, tmp_path):
    shutil.move(archive[0].parent, tmp_path / "moved")
    assert list(Archive(tmp_path / "moved" / "x.scp")["a"]["q"]) == [1, 3, 5]


@pytest.mark.parametrize("content", [b"a PKLcos\nsystem\n.", b"a \0BDM "])
def test_an_archive_of_anything_but_matrices_is_refused(archive, content):
    archive[0].with_name("x.1.ark").write_bytes(content)
    with pytest.raises(YunluError, match="x.1.ark is damaged at a"):
        Archive(archive[0])["a"]


@dataclass
class Inner:
    values: np.ndarray
    pair: tuple[str, int]


@dataclass
class Outer:
    parts: dict[str, Inner]
    maybe: Inner | None


def test_a_model_reads_back_and_a_newer_one_is_refused_by_name(tmp_path):
    path, inner = tmp_path / "m.json", Inner(np.eye(2), ("é", 3))
    save_model(path, Format("toy", 1), Outer({"k": inner}, inner))
    found = load_model(path, Format("toy", 1), Outer)
    assert found.parts["k"].pair == found.maybe.pair == ("é", 3)
    np.testing.assert_array_equal(found.maybe.values, np.eye(2))
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"version": 2}), encoding="utf-8")
    with pytest.raises(YunluError, match=r"m\.json: written by a newer Yunlu \(toy format 2"):
        load_model(path, Format("toy", 1), Outer)


def test_a_failed_write_leaves_the_old_file(tmp_path):
    (tmp_path / "f").write_bytes(b"old")
    with pytest.raises(YunluError, match="No space"), open_atomic(tmp_path / "f") as stream:
        stream.write(b"new")
        raise OSError(28, "No space left on device")
    assert [path.read_bytes() for path in tmp_path.iterdir()] == [b"old"]


def test_table_cells_stay_text(tmp_path):
    write_tsv(tmp_path / "t", "abcde", [["=SUM(1)", "x\ty\nz", '"q', float("nan"), -1.5]])
    assert list(next(read_tsv(tmp_path / "t")).values()) == ["'=SUM(1)", "x y z", "'\"q", "", "-1.5"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[factors]\nstats = 3", "unknown key factors.stats; the nearest valid one is factors.states"),
        ("states = 3", "unknown key states; the nearest valid one is factors.states"),
        ("[factors]\nstates = 0", "must be from 1 to 64"),
        ("[factors]\nstates = true", "must be a whole number"),
        ("[factors]\ncues = ['dipp']", "each item is one of: dip, jump, lengthening"),
        ("[factors", "not valid TOML"),
    ],
)
def test_a_mistake_in_a_config_is_named(tmp_path, text, message):
    (tmp_path / "c.toml").write_text(text, encoding="utf-8")
    with pytest.raises(YunluError, match=f"c.toml.*{message}"):
        load_config([tmp_path / "c.toml"])


def test_jobs_get_equal_audio():
    durations = {f"u{n}": 30.0 if n < 10 else 2.0 for n in range(160)}
    shares = balance(durations, 4)
    assert [utt for share in shares for utt in share] == list(durations)
    assert [sum(map(durations.get, share)) for share in shares] == [150] * 4
    assert len(balance({"a": 1.0, "b": 1.0}, 8)) == 2
