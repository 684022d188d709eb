import shutil

import pytest


@pytest.fixture
def work(demo_work, tmp_path):
    return shutil.copytree(demo_work, tmp_path / "work")


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (["--stop-stag", "3"], "unknown flag --stop-stag; the nearest valid one is --stop-stage"),
        (["--nj", "x"], "--nj must be a whole number, 1 or more"),
        (["--stage", "5", "--stop_stage=4"], "--stop-stage 4 comes before --stage 5"),
        (["--stage", "3"], "data/wav.scp from stage 0 (data)"),
        (["--corpus", "..", "--cut", "ten"], "--cut must be a number of seconds"),
        (["--corpus"], "--corpus needs a value"),
        (["--corpus", "nowhere"], "nowhere is not a folder"),
        (["--cmd", "no-such-runner"], "names no program"),
        ([], "--corpus DIR"),
    ],
)
def test_a_bad_flag_stops_with_one_message(run_recipe, tmp_path, flags, message):
    done = run_recipe("csmsc", "--work", tmp_path / "w", *flags, check=False)
    assert done.returncode == 1
    assert message in done.stderr
    assert done.stderr.count("\n") == 1


def test_someone_elses_folder_is_not_overwritten(run_recipe, tmp_path):
    (tmp_path / "w" / "data").mkdir(parents=True)
    (tmp_path / "w" / "data" / "mine").touch()
    done = run_recipe("csmsc", "--work", tmp_path / "w", "--corpus", tmp_path, check=False)
    assert "is no Yunlu work folder" in done.stderr
    assert (tmp_path / "w" / "data" / "mine").exists()


def test_a_late_start_names_the_missing_output(run_recipe, work):
    (work / "exp" / "syllables" / "measures.scp").unlink()
    done = run_recipe("csmsc", "--work", work, "--stage", 6, check=False)
    assert "exp/syllables/measures.scp from stage 4" in done.stderr


def test_corrections_in_the_export_come_back_and_are_never_lost(run_recipe, work):
    prosody = work / "export" / "prosody.txt"
    corrected = prosody.read_text(encoding="utf-8").replace("#1", "#3", 2)
    prosody.write_text(corrected, encoding="utf-8")
    flags = ("--work", work, "--stage", 6, "--stop-stage", 7)
    run_recipe("csmsc", *flags, "--calibrate", prosody)
    assert prosody.read_text(encoding="utf-8") == corrected
    assert run_recipe("csmsc", *flags, "--calibrate", prosody).stdout.count("up to date") == 2
    run_recipe("csmsc", *flags)
    assert prosody.read_text(encoding="utf-8") != corrected
    assert (work / "backup" / "1" / "export" / "prosody.txt").read_text(encoding="utf-8") == corrected


def test_an_earlier_runs_models_label_a_new_speaker(run_recipe, demo_work, tmp_path):
    corpus = shutil.copytree(demo_work / "demo_corpus", tmp_path / "corpus")
    header, *rows = (corpus / "transcripts.tsv").read_text(encoding="utf-8").splitlines()
    cells = [row.split("\t") for row in rows[:20]]
    for row in cells:
        row[header.split("\t").index("speaker")] = "newcomer"
    (corpus / "transcripts.tsv").write_text("\n".join([header, *map("\t".join, cells)]), encoding="utf-8")
    run_recipe("csmsc", "--corpus", corpus, "--work", tmp_path / "w", "--model", demo_work, "--stop-stage", 7)
    new, old = (
        [line.split("\t")[14] for line in (work / "export" / "syllables.tsv").read_text("utf-8").splitlines()]
        for work in (tmp_path / "w", demo_work)
    )
    assert len(new) > 200
    assert sum(a == b for a, b in zip(new, old, strict=False)) > 0.95 * len(new)


def test_a_few_corrections_change_no_other_line(run_recipe, work, tmp_path):
    lines = (work / "export" / "prosody.txt").read_text(encoding="utf-8").splitlines()
    corrected = [line.replace("#2", "#3") for line in lines[:8]]
    (tmp_path / "few.txt").write_text("\n".join(corrected), encoding="utf-8")
    run_recipe("csmsc", "--work", work, "--stage", 6, "--stop-stage", 7, "--calibrate", tmp_path / "few.txt")
    assert corrected != lines[:8]
    assert (work / "export" / "prosody.txt").read_text(encoding="utf-8").splitlines() == corrected + lines[8:]
