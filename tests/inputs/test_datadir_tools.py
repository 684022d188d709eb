import subprocess

import pytest
from hypothesis import given
from hypothesis import strategies as st

from yunlu.__main__ import main
from yunlu.corpus import sampling
from yunlu.formats.kaldi_table import read_table

IDS = ["a1", "a2", "a3", "b1", "b2", "c1"]


def datadir(*arguments):
    return main(["datadir", *map(str, arguments)])


def ids_in(folder):
    assert datadir("validate", folder) == 0
    return list(read_table(folder / "utt2spk"))


@pytest.fixture
def data(build):
    files = {
        "wav.scp": "a r.wav\nb r.wav\nc r.wav\n",
        "segments": "".join(f"{utt} {utt[0]} 0 0.{7 - n}\n" for n, utt in enumerate(IDS)),
        "text": "".join(f"{utt} 好\n" for utt in IDS),
        "utt2spk": "".join(f"{utt} {utt[0]}\n" for utt in IDS),
        "spk2utt": "a a1 a2 a3\nb b1 b2\nc c1\n",
        "spk2gender": "a f\nb m\nc f\n",
    }
    return build(files | {"r.wav": None}, "my data")


@pytest.mark.parametrize(
    ("name", "old", "new", "fault", "left"),
    [
        ("text", "a1 好\na2", "a2 好\na1", "text is not sorted", 6),
        ("text", "a1 好\n", "a1 好\na1 好\n", "repeats a key", 6),
        ("text", "\n", "\r\n", "not plain UTF-8", 6),
        ("text", "c1 好\n", "", "text has no line for c1", 5),
        ("wav.scp", "b r.wav\n", "", "wav.scp has no line for b", 4),
        ("wav.scp", "c r.wav\n", "c r.wav\nd r.wav\n", "line for d", 6),
        ("segments", "0 0.7", "0.8 0.7", "no span", 5),
        ("spk2utt", " a3", "", "spk2utt does not match", 6),
        ("utt2spk", "a2 a", "a2 c", "order of speaker", 6),
    ],
)
def test_validate_names_the_fault_and_fix_mends_it(data, capsys, name, old, new, fault, left):
    broken = (data / name).read_bytes().replace(old.encode(), new.encode())
    (data / name).write_bytes(broken)
    assert datadir("validate", "--no-feats", data) == 1
    assert fault in capsys.readouterr().err and (data / name).read_bytes() == broken
    assert datadir("fix", data) == 0
    assert f"kept {left} of 6" in capsys.readouterr().out
    assert len(ids_in(data)) == left and (data / ".backup" / name).read_bytes() == broken


@pytest.mark.parametrize(
    ("flags", "count", "expected"),
    [
        ([], 3, "a2 b1 c1"),
        (["--first"], 2, "a1 a2"),
        (["--last"], 1, "c1"),
        (["--shortest"], 2, "b2 c1"),
        (["--per-spk"], 1, "a2 b2 c1"),
        (["--speakers"], 4, "a1 a2 a3 b1 b2"),
    ],
)
def test_subset(data, tmp_path, flags, count, expected):
    assert datadir("subset", *flags, data, count, tmp_path / "part") == 0
    assert ids_in(tmp_path / "part") == expected.split()
    assert set(read_table(tmp_path / "part/wav.scp").values()) == {f"{data}/r.wav"}


def test_subset_by_list_and_its_refusals(data, tmp_path):
    (tmp_path / "list").write_bytes(b"b\nc1\n")
    for flag, expected in {"--spk-list": ["b1", "b2"], "--utt-list": ["c1"]}.items():
        assert datadir("subset", flag, tmp_path / "list", data, tmp_path / "part") == 0
        assert ids_in(tmp_path / "part") == expected
    assert datadir("subset", data, 7, tmp_path / "part") == datadir("subset", data, 1, data) == 1


def test_split_then_combine_gives_the_directory_back(data, tmp_path):
    assert datadir("split", data, 4) == 1
    assert datadir("split", "--per-utt", data, 4) == 0
    assert datadir("combine", tmp_path / "all", *(data / "split4utt").iterdir()) == 0
    for name in ("text", "segments", "utt2spk", "spk2utt", "spk2gender"):
        assert (tmp_path / "all" / name).read_bytes() == (data / name).read_bytes()


def test_combine_gives_whole_recordings_a_segment(data, build, tmp_path):
    other = build({"wav.scp": "z z.wav\n", "text": "z 好\n", "utt2spk": "z z\n", "z.wav": None})
    assert datadir("combine", tmp_path / "all", data, other) == 0
    assert ids_in(tmp_path / "all") == [*IDS, "z"]
    assert read_table(tmp_path / "all/segments")["z"] == "z 0 0.5"


@given(st.lists(st.integers(1, 9), min_size=1), st.data())
def test_a_split_has_no_empty_part_and_divides_no_speaker(sizes, data):
    speakers = {f"{name:03}-{n}": f"{name:03}" for name, size in enumerate(sizes) for n in range(size)}
    parts = data.draw(st.integers(1, len(sizes)))
    shares = sampling.split(speakers, parts, per_utterance=False)
    assert len(shares) == parts and all(shares) and sum(shares, []) == list(speakers)
    assert sum(len({speakers[utt] for utt in share}) for share in shares) == len(sizes)


def test_the_scripts_run_from_any_directory(root, data, tmp_path):
    for script, *arguments in (
        ("local/prepare_data.sh", "my data", "new"),
        ("utils/validate_data_dir.sh", "new"),
    ):
        subprocess.run([root / script, *arguments], cwd=tmp_path, check=True)
