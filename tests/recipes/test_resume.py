"""However a run is cut short or shared out, it ends with the labels of an unbroken one."""

import os
import re
import resource
import shlex
import shutil
import signal
import subprocess
import time
from contextlib import suppress

import psutil
import pytest

from yunlu.demo.corpus import write_demo_corpus

LABELS = ("export/syllables.tsv", "export/prosody.txt")
# A runner whose second job of stage 2 hangs, so that a run can be caught with one job done and one not.
STALLING_RUNNER = """\
#!/usr/bin/env bash
if [[ $2 == */extract.JOB.log ]]; then
  hang=(echo '$$' '>'{pid} \\; exec sleep 600)
  exec {runner} --max-jobs-run 1 "$1" "$2" if test JOB = 2 \\; then "${{hang[@]}}" \\; fi \\; "${{@:3}}"
fi
exec run.py "$@"
"""
# Like Kaldi's slurm.pl, it quotes no log path, passes on only the PATH, and keeps its script in q/.
SITE_RUNNER = """\
#!/usr/bin/env bash
jobs=1
if [[ $1 == JOB=* ]]; then jobs=${1#*:}; shift; fi
queue=$(dirname "$1")/../q
mkdir -p "$queue"
script=". ./path.sh; ${*:2} >$1 2>&1"
echo "${script//JOB/\\$INDEX}" >"$queue/job.sh"
for job in $(seq "$jobs"); do env -i PATH="$PATH" INDEX="$job" bash "$queue/job.sh" || exit 1; done
"""


class Recipe:
    def __init__(self, root, corpus, work):
        self.work, self.corpus = work, corpus
        self.command = [root / "egs/csmsc/run.sh", "--corpus", corpus, "--work", work, "--stop-stage", "7"]

    def attempt(self, *flags, **options):
        answer = subprocess.run([*self.command, *flags], capture_output=True, encoding="utf-8", **options)
        assert "Traceback" not in answer.stderr, answer.stderr
        return answer

    def run(self, *flags):
        """The numbers of the stages that had to be done."""
        answer = self.attempt(*flags)
        assert answer.returncode == 0, answer.stderr
        return [
            int(number) for number in re.findall(r"(?m)^stage (\d+) \w+: (?!\(up to date)", answer.stdout)
        ]

    def labels(self):
        return [(self.work / name).read_bytes() for name in LABELS]


@pytest.fixture(scope="module")
def unbroken(root, tmp_path_factory):
    folder = tmp_path_factory.mktemp("unbroken")
    write_demo_corpus(folder / "corpus", sentences=10)
    recipe = Recipe(root, folder / "corpus", folder / "work")
    assert recipe.run("--nj", "1") == list(range(8))
    return recipe


@pytest.fixture
def recipe(root, unbroken, tmp_path, monkeypatch):
    monkeypatch.setenv("XDG_CACHE_HOME", str(tmp_path / "cache"))
    return Recipe(root, unbroken.corpus, tmp_path / "work $(x)' 韵律")


@pytest.fixture
def stall(recipe, tmp_path):
    """Start the recipe, and give its driver and its hanging job."""
    started = []

    def stall(runner, *flags):
        script, pid = tmp_path / "stalling runner", tmp_path / "pid"
        script.write_text(STALLING_RUNNER.format(runner=runner, pid=shlex.quote(str(pid))), encoding="utf-8")
        script.chmod(0o755)
        driver = psutil.Popen([*recipe.command, "--nj", "2", "--cmd", script, *flags], start_new_session=True)
        started.append(driver)
        while not (pid.exists() and pid.stat().st_size):
            assert driver.poll() is None
            time.sleep(0.05)
        return driver, psutil.Process(int(pid.read_bytes()))

    yield stall
    for driver in started:
        with suppress(ProcessLookupError):
            os.killpg(driver.pid, signal.SIGKILL)


@pytest.fixture
def slurm():
    if not (os.environ.get("SLURM_CONF") and shutil.which("sbatch")):
        pytest.skip("needs Slurm, with SLURM_CONF set: see docs/cluster.md")


def is_alive(process):
    with suppress(psutil.NoSuchProcess):
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    return False


def test_after_the_driver_is_killed_only_unfinished_jobs_are_redone(recipe, unbroken, stall):
    driver, job = stall("run.py")
    second = recipe.attempt()
    assert second.returncode == 1 and "another run is using" in second.stderr
    assert is_alive(job)
    driver.kill()
    driver.wait()
    [finished] = recipe.work.glob("exp/frames/*.ark")
    written = finished.stat().st_mtime_ns
    assert recipe.run("--nj", "3") == [2, 3, 4, 5, 6, 7]
    assert not is_alive(job)
    assert finished.stat().st_mtime_ns == written
    assert recipe.labels() == unbroken.labels()


def test_a_killed_group_and_then_a_full_disk_change_nothing(recipe, unbroken, stall):
    driver, _ = stall("run.py")
    os.killpg(driver.pid, signal.SIGKILL)
    driver.wait()
    full = recipe.attempt(preexec_fn=lambda: resource.setrlimit(resource.RLIMIT_FSIZE, (50_000, 50_000)))
    assert full.returncode == 1 and "cannot write" in full.stderr and "To resume" in full.stderr
    for folder in (".", "conf", "exp"):
        (recipe.work / folder / ".0123456789ab.partial").touch()
    next(recipe.work.glob("exp/frames/*.ark")).unlink()  # to make room
    recipe.run("--nj", "1")
    assert recipe.labels() == unbroken.labels()
    assert not list(recipe.work.rglob("*.partial"))


@pytest.mark.parametrize("number", [signal.SIGTERM, signal.SIGINT])
def test_a_terminated_driver_stops_its_jobs(stall, capfd, number):
    driver, job = stall("run.py", "--force")
    driver.send_signal(number)
    assert driver.wait(60) != 0
    assert not is_alive(job)
    said = capfd.readouterr().err
    assert "To resume" in said and "--force" not in said


def test_a_copy_of_a_busy_folder_leaves_its_run_alone_and_redoes_what_it_lacks(root, recipe, stall, tmp_path):
    _, job = stall("run.py")
    copy = Recipe(root, recipe.corpus, shutil.copytree(recipe.work, tmp_path / "copy"))
    (copy.work / "exp/frames/ranges.json").unlink()
    (copy.work / "exp/text/stamp.json").write_bytes(b"")
    assert copy.run("--stop-stage", "2") == [1, 2]
    assert is_alive(job)


def test_a_site_runner_that_quotes_nothing_works_in_any_folder(recipe, tmp_path):
    (tmp_path / "site.pl").write_text(SITE_RUNNER, encoding="utf-8")
    (tmp_path / "site.pl").chmod(0o755)
    assert recipe.run("--cmd", f"'{tmp_path}/site.pl'", "--stop-stage", "2") == [0, 1, 2]
    assert (recipe.work / "exp/frames/log/extract.2.log").exists()
    assert not list(tmp_path.glob("cache/yunlu/*"))
    shutil.rmtree(recipe.work / "exp/frames/q")
    (recipe.work / "exp/skipped.tsv").unlink()
    assert recipe.run("--stop-stage", "2") == []
    assert (recipe.work / "exp/skipped.tsv").exists()


def test_a_late_job_of_a_dead_run_writes_nothing_though_its_command_can_be_pasted(root, recipe, tmp_path):
    """The runner only queues the job, and kills the driver."""
    job, log, script = tmp_path / "job.sh", tmp_path / "plain/exp/data/log/prepare.log", tmp_path / "queue"
    script.write_text(f'#!/bin/bash\necho "PATH=$PATH; ${{*:2}}" >{job}\nkill -9 0\n', encoding="utf-8")
    script.chmod(0o755)
    plain = Recipe(root, recipe.corpus, tmp_path / "plain")
    assert plain.attempt("--cmd", script, start_new_session=True).returncode == -signal.SIGKILL
    node = {"PATH": os.environ["PATH"]}
    assert subprocess.run(["bash", job], env=node, capture_output=True).returncode == 1
    with open(log, "wb") as output:  # as from a runner that passes on not even the PATH
        command = job.read_text(encoding="utf-8").partition("; ")[2]
        assert subprocess.run(["bash", "-c", command], env=node, stdout=output, stderr=output).returncode == 1
    first, second = log.read_text(encoding="utf-8").splitlines()
    assert "a run that has ended" in second and not (plain.work / "data").exists()
    subprocess.run(["bash", "-c", first.removeprefix("# ")], env=node, check=True)
    assert (plain.work / "data/wav.scp").exists()


def test_the_users_own_run_py_is_not_the_runner(recipe, tmp_path):
    (tmp_path / "run.py").write_text("#!/bin/sh\nexit 1\n", encoding="utf-8")
    (tmp_path / "run.py").chmod(0o755)
    assert recipe.attempt("--stop-stage", "0", cwd=tmp_path).returncode == 0


def test_a_corpus_that_changes_during_stage_0_is_read_again(root, unbroken, tmp_path):
    recipe = Recipe(root, shutil.copytree(unbroken.corpus, tmp_path / "corpus"), tmp_path / "work")
    table = shlex.quote(str(recipe.corpus / "transcripts.tsv"))
    (tmp_path / "runner").write_text(f'#!/bin/sh\nrun.py "$@" && echo >>{table}\n', encoding="utf-8")
    (tmp_path / "runner").chmod(0o755)
    recipe.run("--stop-stage", "0", "--cmd", tmp_path / "runner")
    assert recipe.run("--stop-stage", "0") == [0]


def test_slurm_jobs_of_a_dead_run_are_cancelled_and_slurm_gives_the_same_labels(
    slurm, recipe, unbroken, stall
):
    driver, _ = stall("slurm.py")
    os.killpg(driver.pid, signal.SIGKILL)
    driver.wait()
    [record] = recipe.work.glob("exp/frames/log/q/*.submitted")
    recipe.run("--cmd", "utils/slurm.py --mem 1G")
    assert not subprocess.check_output(["squeue", "--noheader", "--name", record.stem])
    assert recipe.labels() == unbroken.labels()


def test_a_change_redoes_only_the_stages_that_it_affects(root, unbroken, tmp_path):
    recipe = Recipe(root, shutil.copytree(unbroken.corpus, tmp_path / "corpus"), tmp_path / "work")
    recipe.run("--nj", "1")
    assert recipe.run("--nj", "3") == []

    (tmp_path / "settings.toml").write_text("[export]\nhop = 256\n", encoding="utf-8")
    assert recipe.run("--config", tmp_path / "settings.toml") == [7]

    table = recipe.corpus / "transcripts.tsv"
    table.write_bytes(table.read_bytes().replace("。".encode(), "！".encode(), 1))
    assert recipe.run("--stop-stage", "3") == [0, 1, 3]
