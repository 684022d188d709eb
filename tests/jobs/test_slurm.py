"""slurm.py on a real cluster, and with a queue or a disk that misbehaves."""

import os
import subprocess
import threading

import pytest

from yunlu.errors import YunluError
from yunlu.jobs import slurm_watch
from yunlu.jobs.slurm_config import submit_command
from yunlu.jobs.slurm_queue import Site, Task, task_states
from yunlu.jobs.supervise import stop_leftovers

SITE_CONFIG = """\ufeff# a site's file\r
command sbatch --export=PATH --comment "two words"\r
option mem=* --mem-per-cpu $0\r
option mem=0          # nothing\r
default gpu=0\r
option gpu=0 -p shared\r
option gpu=* -p gpu --gres=gpu:$0\r
option long_job=yes --time 9:00:00"""


def queued(name):
    """The ids of the waiting and running tasks whose job name starts so."""
    listing = subprocess.check_output(["squeue", "-h", "-r", "-o", "%j %i"], text=True)
    return sorted(line.split()[1] for line in listing.splitlines() if line.startswith(f"{name}-"))


@pytest.fixture
def config(tmp_path):
    (tmp_path / "site.conf").write_text(SITE_CONFIG, encoding="utf-8")
    return str(tmp_path / "site.conf")


@pytest.mark.parametrize(
    ("options", "added"),
    [
        ({}, "-p shared"),
        ({"mem": "0", "gpu": "2"}, "-p gpu --gres=gpu:2"),
        ({"mem": "2G", "long_job": "yes"}, "-p shared --mem-per-cpu 2G --time 9:00:00"),
    ],
)
def test_options_follow_the_configuration(config, options, added):
    command = submit_command({"config": config, **options})
    assert command == ["sbatch", "--export=PATH", "--comment", "two words", *added.split()]


@pytest.mark.parametrize(
    ("options", "complaint"),
    [({"men": "2G"}, "nearest valid one is --mem"), ({"long_job": "no"}, "yes, but not no")],
)
def test_an_undescribed_option_is_refused(config, options, complaint):
    with pytest.raises(YunluError, match=complaint):
        submit_command({"config": config, **options})


@pytest.mark.parametrize(
    ("text", "complaint"),
    [("", "no line such as"), ("command sbatch\noption mem", "line 2"), ("command 'sbatch", "line 1")],
)
def test_a_bad_configuration_names_its_line(tmp_path, text, complaint):
    (tmp_path / "bad.conf").write_text(text, encoding="utf-8")
    with pytest.raises(YunluError, match=complaint):
        submit_command({"config": str(tmp_path / "bad.conf")})


@pytest.mark.parametrize("states", [{Task("7", 1): "COMPLETED"}, {}, None])
def test_a_status_may_appear_long_after_its_job_ended(tmp_path, monkeypatch, states):
    monkeypatch.setattr(slurm_watch, "SETTLE_SECONDS", 0)
    monkeypatch.setattr(slurm_watch, "_QUEUE_POLL_SECONDS", (0, 0))
    monkeypatch.setattr(slurm_watch, "task_states", lambda name: states)
    (tmp_path / "1").touch()  # its content is later still
    threading.Timer(0.4, (tmp_path / "1").write_text, ["0\n"]).start()
    assert list(slurm_watch.watch("a", tmp_path, {Task("7", 1): 1}, Site(1001, 300))) == [(1, True, "")]


def test_a_job_that_slurm_has_forgotten_fails_in_the_end(tmp_path, monkeypatch):
    monkeypatch.setattr(slurm_watch, "FILE_SYSTEM_SECONDS", 0.1)
    monkeypatch.setattr(slurm_watch, "task_states", lambda name: {})
    [outcome] = slurm_watch.watch("a", tmp_path, {Task("7", 1): 1}, Site(1001, 300))
    assert outcome == (1, False, "Slurm job 7 is gone")


def test_the_queue_is_asked_on_the_cluster_that_sbatch_chose(shim, monkeypatch):
    monkeypatch.setenv("PATH", shim("squeue", '[ "$SLURM_CLUSTERS" = far ] && echo 7 1 RUNNING'))
    monkeypatch.setenv("SBATCH_CLUSTERS", "far")
    assert task_states("a") == {Task("7", 1): "RUNNING"}


def test_the_users_sbatch_variables_do_not_hide_a_failed_job(slurm, call):
    code, messages = call("slurm.py", "a.log", "false", SBATCH_WAIT="1", SBATCH_ARRAY_INX="1-2")
    assert code == 1 and "job failed" in messages


def test_jobs_source_path_sh_and_keep_the_run_token(slurm, call, tmp_path):
    (tmp_path / "conf").mkdir()
    (tmp_path / "conf/slurm.conf").write_text("command sbatch --export=PATH", encoding="utf-8")
    (tmp_path / "path.sh").write_text("export TOOL=here", encoding="utf-8")
    command = ["echo", "$TOOL", "$YUNLU_RUN", "$SLURM_ARRAY_TASK_ID", ">out"]
    assert call("slurm.py", "JOB=4", "log/a.log", *command, YUNLU_RUN="token") == (0, "")
    assert (tmp_path / "out").read_text(encoding="utf-8") == "here token 4\n"
    assert not list((tmp_path / "log/q").iterdir())


def test_a_refusal_by_sbatch_is_shown(slurm, call):
    code, messages = call("slurm.py", "--partition", "nowhere", "a.log", "true")
    assert code == 1 and "nowhere" in messages


def test_job_numbers_may_pass_max_array_size(slurm, call, shim, tmp_path):
    path = shim("scontrol", "echo 'MaxArraySize            = 2'")
    assert call("slurm.py", "JOB=5000:5002", "a.JOB.log", "echo", "JOB", ">>out", PATH=path) == (0, "")
    assert sorted((tmp_path / "out").read_text(encoding="utf-8").split()) == ["5000", "5001", "5002"]


def test_a_flaky_squeue_fails_no_job(slurm, call, shim):
    path = shim("squeue", "if rm flip; then exit 1; fi; touch flip")  # an error, then an empty list
    assert call("slurm.py", "a.log", "sleep", "5", PATH=path) == (0, "")


def test_cancelled_jobs_are_noticed_whether_running_or_waiting(slurm, start, until, tmp_path):
    command = ["touch", "began", ";", "test", "JOB", "=", "2", "||", "sleep", "300"]
    process = start("slurm.py", "--max-jobs-run", "1", "JOB=1:3", "lost.JOB.log", *command)
    until((tmp_path / "began").exists)
    running, _, waiting = queued("lost")
    subprocess.run(["scancel", waiting, running], check=True)
    assert "2 / 3 failed" in process.communicate(timeout=100)[1]
    assert "CANCELLED and left no status" in (tmp_path / "lost.3.log").read_text(encoding="utf-8")


def test_no_job_is_queued_after_an_interruption(slurm, start, until):
    process = start("slurm.py", "JOB=1:50", "stopped.JOB.log", "sleep", "300")
    until(lambda: queued("stopped"))
    process.terminate()
    process.wait(120)
    assert not queued("stopped")


def test_the_next_run_cancels_only_a_dead_runs_jobs(slurm, start, shim, until, tmp_path):
    path = shim("sbatch", '"$real" --hold "$@" >/dev/null; kill -9 $PPID')  # slurm.py never learns the id
    dead, other = os.urandom(8).hex(), os.urandom(8).hex()
    for name, token in (("dead", dead), ("other", other)):
        start("slurm.py", "JOB=1:2", f"exp/a/log/{name}.JOB.log", "true", PATH=path, YUNLU_RUN=token).wait()
    assert queued("dead")
    stop_leftovers(dead, tmp_path / "exp")
    assert not queued("dead") and len(queued("other")) == 2
    stop_leftovers(other, tmp_path / "exp")
    assert not queued("other")


def test_the_next_run_stops_only_a_dead_runs_processes(start, until, tmp_path, monkeypatch):
    token = os.urandom(8).hex()
    monkeypatch.setenv("YUNLU_RUN", token)
    stubborn = start("run.py", "a.log", *["trap", "''", "TERM", ";", "touch", "began", ";", "sleep", "300"])
    bystander = start("run.py", "b.log", "sleep", "300", YUNLU_RUN=token + "0")
    until((tmp_path / "began").exists)
    stop_leftovers(token, tmp_path)
    assert stubborn.wait(60) < 0 and bystander.poll() is None
