"""A step runs alone, a log's first line does its job again, and stages keep out of each other's way."""

import os
import re
import shutil
import subprocess
import sys

import pytest

from yunlu.config import load_config
from yunlu.stages import NAMES, control, stage_named
from yunlu.work.folder import Work

BARE = {"PATH": "/usr/bin:/bin"}


@pytest.fixture
def work(demo_work, tmp_path):
    return shutil.copytree(demo_work, tmp_path / "work $(x)' 韵律%20")


@pytest.fixture
def shell(root):
    """Types a command after `. ./path.sh`, in a recipe's folder."""

    def shell(command, *arguments, check=True):
        script = ["bash", "-c", f". ./path.sh; {command}", "bash", *map(str, arguments)]
        done = subprocess.run(script, cwd=root / "egs/csmsc", env=BARE, capture_output=True, encoding="utf-8")
        assert "Traceback" not in done.stderr and (done.returncode == 0 or not check), done.stderr
        return done

    return shell


def first_line(log):
    line = log.read_text(encoding="utf-8").splitlines()[0]
    assert line.startswith("# ")
    return line[2:]


def settings(folder, text):
    (folder / "settings.toml").write_text(text, encoding="utf-8")
    return "--config", folder / "settings.toml"


def test_a_step_runs_alone_and_its_logs_can_be_pasted_afterwards(shell, work):
    def measures():
        return {utt: matrix.values.tobytes() for utt, matrix in Work(work).measures.items()}

    before = measures()
    assert "(up to date)" in shell('steps/04_syllables.sh "$1"', work).stdout
    shutil.rmtree(work / "exp/syllables")
    refused = shell('steps/05_factors.sh "$1"', work, check=False)
    assert refused.returncode == 1 and "measures.scp from stage 4" in refused.stderr
    shell('steps/04_syllables.sh --nj 3 --cmd "run.py --mem 1G" "$1"', work)
    assert measures() == before

    (work / "exp/syllables/measures.2.ark").unlink()
    pasted = shell(first_line(work / "exp/syllables/log/measure.2.log"))
    assert re.search(r"job 2: done (\d+) of \1, skipped 0", pasted.stdout)
    assert measures() == before
    assert "(up to date)" in shell('steps/04_syllables.sh "$1"', work).stdout


def test_a_pasted_export_saves_the_users_corrections_first(shell, work):
    shell('steps/07_export.sh --force "$1"', work)
    prosody = work / "export/prosody.txt"
    ours = prosody.read_bytes()
    prosody.write_bytes(b"corrected")
    shell(first_line(work / "exp/export/log/write.log"))
    assert prosody.read_bytes() == ours
    assert (work / "backup/1/export/prosody.txt").read_bytes() == b"corrected"
    shell('steps/07_export.sh --force "$1"', work)
    assert not (work / "backup/2").exists()


def test_training_logs_give_each_rounds_objective_and_changes(demo_work):
    from yunlu.labelling.store import load_joint

    log = (demo_work / "exp/factors/log/train.log").read_text(encoding="utf-8")
    rounds = re.findall(r"joint model, round \d+: objective (\S+); (?:changed \d+ breaks, (\d+) pitch)?", log)
    objective = load_joint(demo_work / "exp/factors").objective
    assert [float(value) for value, _ in rounds] == pytest.approx(objective, abs=0.01)
    assert int(rounds[1][1]) > int(rounds[-1][1])
    log = (demo_work / "exp/align/log/train.log").read_text(encoding="utf-8")
    rounds = re.findall(r"aligner, round \d+: objective (\S+) .* of (\d+) of", log)
    assert float(rounds[0][0]) < float(rounds[-1][0]) and int(rounds[1][1]) > int(rounds[-1][1])


def test_every_setting_redoes_a_stage_and_a_task_sees_no_other(demo_work):
    declared = {name for stage in map(stage_named, NAMES) for name in stage.settings}
    keys = [(section, key) for section, keys in load_config().items() for key in keys if section != "tutor"]
    unused = [f"{section}.{key}" for section, key in keys if not declared & {section, f"{section}.{key}"}]
    assert unused == ["recipe.language"]  # which stage 1 reads as conf/pack.toml
    seen = control.with_stage_settings(Work(demo_work), stage_named("syllables")).config
    assert seen["frames"] and list(seen["limits"]) == ["alignment_megabytes"] and not seen["factors"]


def test_a_raised_limit_brings_its_utterances_back(run_recipe, demo_work, tmp_path):
    flags = ("--corpus", demo_work / "demo_corpus", "--work", tmp_path / "w", "--stop-stage", 0)
    hours = sorted(utterance.duration / 3600 for utterance in Work(demo_work).utterances.values())
    run_recipe("csmsc", *flags, *settings(tmp_path, f"[limits]\nrecording_hours = {hours[-1] - 1e-6}"))
    assert Work(tmp_path / "w").utterances.keys() != Work(demo_work).utterances.keys()
    run_recipe("csmsc", *flags)
    assert Work(tmp_path / "w").utterances.keys() == Work(demo_work).utterances.keys()


def test_redoing_the_export_keeps_the_tones_rows_or_says_that_it_does_not(run_recipe, old_work, tmp_path):
    def tone_rows():
        return re.findall(r"(?m)^tone\t.*", (old_work / "export/review.tsv").read_text(encoding="utf-8"))

    flags = ("--work", old_work, "--stage", 7, "--stop-stage")
    quick = "[tones]\ncompare = []\nfolds = 2\n"
    run_recipe("csmsc", *flags, 9, *settings(tmp_path, quick))
    assert (before := tone_rows())
    run_recipe("csmsc", *flags, 7, "--force", *settings(tmp_path, quick))
    assert tone_rows() == before
    changed = run_recipe("csmsc", *flags, 7, "--force", *settings(tmp_path, quick + "training_minutes = 9"))
    assert not tone_rows() and "is gone until that stage runs again" in changed.stdout
    run_recipe("csmsc", "--work", old_work, "--stage", 9, *settings(tmp_path, quick))
    assert tone_rows() == before


def test_audio_that_a_node_could_not_read_reaches_the_later_stages_once_it_can(run_recipe, shell, old):
    work, away = old / "new", old / "away"
    flags = ("--corpus", old / "corpus", "--model", old / "work", "--work", work, "--stop-stage")
    run_recipe("csmsc", *flags, 1)
    (old / "corpus").rename(away)
    assert "every node sees the corpus" in shell('steps/02_frames.sh --nj 1 "$1"', work, check=False).stderr
    away.rename(old / "corpus")
    utt, utterance = next(iter(Work(work).utterances.items()))
    os.rename(utterance.audio.location, away)
    run_recipe("csmsc", *flags, 3, "--stage", 2, "--nj", 1)
    assert utt not in Work(work).times
    os.rename(away, utterance.audio.location)
    shell(first_line(work / "exp/frames/log/extract.1.log"))
    run_recipe("csmsc", *flags, 3)
    assert utt in Work(work).times


def test_a_refused_run_leaves_the_folders_settings_alone(run_recipe, work, tmp_path):
    before = (work / "yunlu.json").read_bytes()
    (work / "exp/syllables/measures.scp").unlink()
    flags = ("--work", work, "--stage", 5, *settings(tmp_path, "[factors]\nstates = 4"))
    assert "steps/04_syllables.sh" in run_recipe("csmsc", *flags, check=False).stderr
    assert (work / "yunlu.json").read_bytes() == before


def test_settings_that_conflict_with_the_models_give_way_and_are_named(run_recipe, demo_work, tmp_path):
    model = shutil.copytree(demo_work, tmp_path / "model")
    theirs = Work(model)
    theirs.config["label"]["use_text"] = False
    Work.create(model, theirs.options, theirs.config)
    text = '[factors]\nstates = 4\n[syllables]\ncontour_fit = "projection"\n[label]\nlevels = [0,0,1,1,1,2,3]'
    flags = ("--corpus", demo_work / "demo_corpus", "--work", tmp_path / "w", "--stop-stage", 0)
    said = run_recipe("csmsc", *flags, "--model", model, *settings(tmp_path, text)).stderr
    assert re.findall(r"warning: (\S+) is (\S+)", said) == [
        ("syllables.contour_fit", '"robust"'),
        ("factors.states", "16"),
        ("label.use_text", "false"),
    ]
    config = Work(tmp_path / "w").config
    assert config["factors"]["states"] == 16 and config["label"]["levels"] == [0, 0, 1, 1, 1, 2, 3]


@pytest.mark.parametrize(
    "cmd_sh",
    [
        'export train_cmd="./mine --mem 2G"\nexport decode_cmd="queue.pl $unset"',
        'export cmd="./mine --mem 2G"',
        'export cmd=run.py\nwork=elsewhere\nexport train_cmd="./mine --mem 2G"',
    ],
)
def test_a_recipe_of_the_first_release_honours_any_cmd_sh(root, demo_work, tmp_path, cmd_sh):
    files = {
        "cmd.sh": f"export SITE=here\n{cmd_sh}",
        "mine": '#!/bin/sh\necho "$1 $2 $SITE" >called\nexec run.py "$@"\n',
        "run.sh": f'#!/bin/bash\nset -euo pipefail\n. "{root}/path.sh"\n'
        'bash "$YUNLU_ROOT/utils/setup_venv.sh"\n'
        f'exec bash "$YUNLU_ROOT/steps/run_stages.sh" "{tmp_path}" "$@"\n',
    }
    for name, text in files.items():
        (tmp_path / name).write_text(text, encoding="utf-8")
        (tmp_path / name).chmod(0o755)
    command = [tmp_path / "run.sh", "--corpus", demo_work / "demo_corpus", "--stop-stage", "0"]
    subprocess.run(command, env=BARE, check=True)
    assert (tmp_path / "called").read_bytes() == b"--mem 2G here\n" and (tmp_path / "work/data/text").exists()


def test_kaldis_own_runner_has_a_stand_in(shell, work):
    assert "(up to date)" in shell('steps/02_frames.sh --cmd "run.pl --mem 2G" "$1"', work).stdout


def test_steps_load_no_compiler_to_decide_what_to_do():
    script = "import sys, yunlu.stages.setup; print([m for m in ('numba', 'scipy') if m in sys.modules])"
    assert subprocess.check_output([sys.executable, "-c", script], text=True) == "[]\n"


@pytest.mark.parametrize("has_home", [True, False])
def test_a_read_only_install_caches_its_kernels_elsewhere(tmp_path, has_home):
    """root may write anywhere, so the package is made to look read-only."""
    script = """
import os, numba
access = os.access
os.access = lambda path, mode: access(path, mode) and str(path).startswith(os.environ["TMPDIR"])
import numpy as np
from yunlu.voice.hmm import left_to_right
assert left_to_right(np.eye(2), np.array([0, 2])).tolist() == [0, 1]
"""
    home = str(tmp_path) if has_home else "/dev/null"
    subprocess.run([sys.executable, "-c", script], env={"HOME": home, "TMPDIR": str(tmp_path)}, check=True)
    [index] = tmp_path.rglob("*.nbi")
    assert index.is_relative_to(tmp_path / (".cache/yunlu" if has_home else f"yunlu-{os.getuid()}"))
