"""What Kaldi scripts expect of any runner."""

import re
import signal

import psutil
import pytest


@pytest.fixture(params=["run.py", "slurm.py"])
def runner(request):
    if request.param == "slurm.py":
        request.getfixturevalue("slurm")
    return request.param


def output(log):
    return [line for line in log.read_text(encoding="utf-8").splitlines() if not line.startswith("#")]


def test_the_command_is_quoted_as_kaldi_does(runner, call, tmp_path):
    words = [
        "printf",
        "'%s\\n'",
        "a  JOB",
        'say "$HOME"',
        "$X y",
        "",
        'it\'s "so"',
        "韵律",
        "|",
        "cat",
        ">out.JOB",
    ]
    assert call(runner, "JOB=2:3", "log/a.JOB.log", *words, X="x") == (0, "")
    for job in (2, 3):
        assert output(tmp_path / f"out.{job}") == [
            f"a  {job}",
            'say "$HOME"',
            "x y",
            "",
            'it\'s "so"',
            "韵律",
        ]


def test_failures_are_counted_and_logged(runner, call, tmp_path):
    code, messages = call(runner, "N=1:3", "a.N.log", "echo", "oops", ">&2", ";", "exit", "$((N-1))")
    assert (code, messages) == (1, f"{runner}: 2 / 3 failed, log is in a.*.log\n")
    assert re.fullmatch(
        r"# echo oops >&2 ; exit \$\(\(3-1\)\)\n# Started at .*\n# Running on .*\n#\noops\n"
        r"# Accounting: time=\d+ threads=1\n# Ended \(code 2\) at .*, elapsed time \d+ seconds\n",
        (tmp_path / "a.3.log").read_text(encoding="utf-8"),
    )


@pytest.mark.parametrize("name", ["a b'\"$(touch x) 100%j;韵", "back\\slash%j"])
def test_a_log_path_stays_text(runner, call, tmp_path, name):
    assert call(runner, f"{name}/log/one.log", "echo", "JOB") == (0, "")
    assert output(tmp_path / name / "log/one.log") == ["JOB"]
    assert [path.name for path in tmp_path.iterdir()] == [name]


def test_threads_and_running_jobs_are_limited(runner, call, tmp_path):
    alone = [
        "mkdir",
        "busy",
        "&&",
        "sleep",
        "0.2",
        "&&",
        "rmdir",
        "busy",
        "&&",
        "echo",
        "$OMP_NUM_THREADS",
        "$NUMBA_NUM_THREADS",
    ]
    options = ["--max-jobs-run", "5", "--mem", "200M", "JOB=1:2", "-tc", "1", "--gpu", "0", "-V"]
    assert call(runner, *options, "a.JOB.log", *alone, OMP_NUM_THREADS="8") == (0, "")
    assert output(tmp_path / "a.2.log") == ["1 1"]


@pytest.mark.parametrize("stop", [signal.SIGINT, signal.SIGTERM])
def test_a_signal_stops_the_jobs(runner, start, until, tmp_path, stop):
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)  # CI may start us with it ignored
    process = start(
        runner, "JOB=1:4", "a.JOB.log", *["sleep", "300", "&", "echo", "$!", ">pid.JOB", ";", "wait"]
    )
    signal.signal(signal.SIGINT, previous)
    pid = until(lambda: [line for path in tmp_path.glob("pid.*") for line in output(path)])[0]
    sleeper = psutil.Process(int(pid))
    process.send_signal(stop)
    assert process.wait(120) == -stop
    until(lambda: not sleeper.is_running() or sleeper.status() == psutil.STATUS_ZOMBIE)


@pytest.mark.parametrize("name", ["run.py", "slurm.py"])
@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ("a.log", "a log and a command"),
        ("--num-threads", "a log and a command"),
        ("JOB=3:2 a.JOB.log true", "invalid job range"),
        ("JOB=0:2 a.JOB.log true", "invalid job range"),
        ("JOB=1:2 a.log true", "one log"),
        ("--max-jobs-run 0 a.log true", "--max-jobs-run is '0'"),
        ("--num-threads two a.log true", "--num-threads is 'two'"),
    ],
)
def test_bad_arguments_get_one_message(name, call, arguments, complaint):
    code, messages = call(name, *arguments.split())
    assert code == 1 and complaint in messages


def test_run_py_ignores_queue_options_and_passes_threads(call, tmp_path):
    options = ["-l", "hostname=b*", "--config", "none.conf", "-pe", "smp", "3", "--time", "1:00"]
    assert call("run.py", *options, "JOB=7", "a.log", "echo", "JOB", "$OPENBLAS_NUM_THREADS") == (0, "")
    assert output(tmp_path / "a.log") == ["7 3"]


def test_a_pipe_closes_quietly(call, tmp_path):
    assert call("run.py", "a.log", "yes", "|", "head", "-1") == (0, "")
    assert output(tmp_path / "a.log") == ["y"]


def test_a_killed_job_fails_with_its_signal(call, tmp_path):
    assert call("run.py", "a.log", "kill", "-9", "$$") == (
        1,
        "run.py: job failed (1 / 1 failed), log is in a.log\n",
    )
    assert "(code 137; signal 9)" in (tmp_path / "a.log").read_text(encoding="utf-8")


@pytest.mark.parametrize(("pick", "redone", "code"), [("failed", ["2", "3"], 0), ("incomplete", ["3"], 1)])
def test_pick_redoes_only_some_jobs(call, tmp_path, pick, redone, code):
    call("run.py", "JOB=1:2", "a.JOB.log", "test", "JOB", "=", "1")
    assert call("run.py", "--pick", pick, "JOB=1:3", "a.JOB.log", "echo", "JOB", ">>ran")[0] == code
    assert sorted(output(tmp_path / "ran")) == redone
