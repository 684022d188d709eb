import shutil

import parselmouth
import pytest
from parselmouth.praat import call
from sklearn.metrics import f1_score

from yunlu.errors import YunluError
from yunlu.export.marked import read_marked
from yunlu.export.review import ReviewRow, replace_rows
from yunlu.export.scores import load_scores
from yunlu.formats.databaker import read_databaker
from yunlu.formats.tsv import read_tsv
from yunlu.stages import export

BREAKS_TIER = 5


def edited(work, folder, *commands):
    """The TextGrid of `a`, changed and saved by Praat itself."""
    grid = parselmouth.read(str(work.export / "textgrid/a.TextGrid"))
    for name, *arguments in commands:
        call(grid, name, BREAKS_TIER, *arguments)
    grid.save(str(folder / "a.TextGrid"))
    return folder / "a.TextGrid"


def test_scores_count_a_skipped_recordings_marks_as_missed(work):
    reference = [0, 2, 1, 0] + [1, 1, 1, 0] + [1] + [1, 3]
    labelled = [0, 3, 1, 0] + [0, 1, 2, 0] + [1] + [0, 0]
    scores = load_scores(work)
    expected = [f1_score([r >= k for r in reference], [n >= k for n in labelled]) for k in (1, 2, 3)]
    assert scores.breaks.f1 == pytest.approx(expected)
    assert (scores.breaks.utterances, scores.breaks.junctures) == (3, 9)
    assert scores.breaks.rule_f1[1] == pytest.approx(2 / 3)
    assert scores.breaks.doubtful_share == pytest.approx(1 / 3)
    assert (scores.times.within, scores.times.mean_error) == pytest.approx((0.9, 0.0225))
    assert "25 ms of the corpus's in 1 utterance: 90.0%" in export.summary(work)


def test_review_ranks_doubt_and_leaves_out_what_was_given(work):
    rows = list(read_tsv(work.export / "review.tsv"))
    junctures = [row for row in rows if row["kind"] == "juncture"]
    assert [(row["utt"], row["index"]) for row in junctures[:2]] == [("a", "1"), ("b", "1")]
    assert len(junctures) == 9 and junctures[0]["context"] == "你【好#3】，“这儿#1”很美#4。"
    assert [row["utt"] for row in rows if row["kind"] == "alignment"] == ["b", "a", "c"]
    assert next(row for row in rows if row["kind"] == "prosody")["utt"] == "c"
    assert not any(row["context"].startswith("=") for row in rows)


def test_rows_of_one_kind_are_replaced(work, tmp_path):
    path = shutil.copy(work.export / "review.tsv", tmp_path / "review.tsv")
    for note in ("old", "new"):
        replace_rows(path, "tone", [ReviewRow("a", 0, 0.1, 0.5, None, note, "你")])
    assert (
        path.read_bytes()
        == (work.export / "review.tsv").read_bytes() + "tone\t1\ta\t0\t0.1\t0.5\t\tnew\t你\n".encode()
    )


@pytest.mark.parametrize("name", ["prosody.txt", "textgrid", "."])
def test_unedited_marks_read_back_the_same_from_every_form(work, name):
    assert read_marked(work.export / name) == read_databaker(work.export / "prosody.txt")


@pytest.mark.parametrize(
    ("commands", "text"),
    [
        ([("Set interval text", 2, "#1"), ("Set interval text", 5, "")], "你#1好#3，“这儿”很美#4。"),
        ([("Set interval text", 3, ""), ("Set interval text", 4, " ＃２")], "你好#2，“这儿#1”很美#4。"),
        ([("Remove boundary at time", 0.3), ("Set interval text", 4, "2")], "你好#3，“这儿#2”很美#4。"),
    ],
)
def test_marks_corrected_in_praat(work, tmp_path, commands, text):
    assert [line.text for line in read_marked(edited(work, tmp_path, *commands))] == [text]


def test_faults_in_corrections_are_named(work, tmp_path):
    with pytest.raises(YunluError, match="holds no marks"):
        read_marked(tmp_path)
    with pytest.raises(YunluError, match=r"a.TextGrid: .*'#7' at 0.3 s"):
        read_marked(edited(work, tmp_path, ("Set interval text", 2, "#7")))
    edited(work, tmp_path, ("Set interval text", 2, "#1"))
    shutil.copy(work.export / "prosody.txt", tmp_path)
    with pytest.raises(YunluError, match="a is marked in two ways in .*a.TextGrid and .*prosody.txt"):
        read_marked(tmp_path)
