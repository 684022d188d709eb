"""path.sh, the set-up of .venv, the shipped recipes and `yunlu new`."""

import os
import shutil
import subprocess
import sys
import tomllib
from pathlib import Path

import pytest

from yunlu.__main__ import main
from yunlu.config import load_config
from yunlu.language.packfile import load_pack

BARE = {"PATH": "/usr/bin:/bin"}
RECIPES = ("TEMPLATE", "demo", "csmsc", "mandarin_words", "cantonese_words", "taiwanese", "audiobook")
# Stands in for `python -m pip`, so that the set-up is tested without a network.
PIP = """\
import sys
with open({calls!r}, "a", encoding="utf-8") as calls:
    print(sys.stdin.read().strip() if "--requirement" in sys.argv else "package", file=calls)
"""


def shell(*command, **options):
    return subprocess.run(command, capture_output=True, encoding="utf-8", **options)


@pytest.mark.parametrize("name", RECIPES)
def test_each_recipe_names_a_pack_and_starts_from_any_folder(root, tmp_path, name):
    recipe = root / "egs" / name
    load_pack(load_config([recipe / "conf/recipe.toml"])["recipe"]["language"])
    assert (recipe / "conf/slurm.conf").read_bytes() == (root / "conf/slurm.conf").read_bytes()
    answer = shell(recipe / "run.sh", "--stop-stgae", "3", cwd=tmp_path)
    assert answer.returncode == 1
    assert "nearest valid one is --stop-stage" in answer.stderr
    assert not list(tmp_path.iterdir())


def test_path_sh_finds_yunlu_and_keeps_python_in_utf8(root):
    script = (
        ". ./path.sh; . ./path.sh; echo $LC_ALL $PATH; python -c 'print(open(0).read())'; yunlu --version"
    )
    answer = shell("bash", "-euc", script, cwd=root / "egs/csmsc", env=BARE, input="韵律")
    assert answer.stdout.startswith(f"C {root}/.venv/bin:{root}/utils:/usr/bin:/bin\n韵律\nyunlu ")


@pytest.fixture
def checkout(root, tmp_path):
    folder = tmp_path / "a checkout $(x)'"
    (folder / "utils").mkdir(parents=True)
    shutil.copy(root / "utils/setup_venv.sh", folder / "utils")
    (folder / "pyproject.toml").write_text('[project.optional-dependencies]\nyue = ["A"]\n', encoding="utf-8")
    return folder


def test_the_environment_is_updated_once_and_only_on_a_change(checkout, tmp_path):
    subprocess.run([sys.executable, "-m", "venv", "--without-pip", checkout / ".venv"], check=True)
    pip = next(checkout.glob(".venv/lib/*/site-packages")) / "pip"
    pip.mkdir()
    (pip / "__init__.py").touch()
    (pip / "__main__.py").write_text(PIP.format(calls=str(tmp_path / "calls")), encoding="utf-8")

    def installs(*extras):
        command = [checkout / "utils/setup_venv.sh", *extras]
        (tmp_path / "calls").write_bytes(b"")
        assert [run.wait() for run in [subprocess.Popen(command, env=BARE) for _ in range(3)]] == [0, 0, 0]
        return (tmp_path / "calls").read_text(encoding="utf-8").split()

    assert installs() == ["package"]
    assert installs() == []
    assert installs("yue") == ["A"]
    (checkout / "pyproject.toml").write_text(
        '[project.optional-dependencies]\nyue = ["B"]\n', encoding="utf-8"
    )
    assert installs("yue") == ["package", "B"]


def test_an_old_python_is_refused_with_the_version_needed(checkout):
    answer = shell(checkout / "utils/setup_venv.sh", env=BARE | {"PYTHON": "false"})
    assert answer.returncode == 1 and "Python 3.11 or later" in answer.stderr


def test_a_new_recipe_runs_with_nothing_activated_and_uses_its_own_pack(tmp_path):
    from yunlu.demo.corpus import write_demo_corpus

    recipe = tmp_path / "my recipe $(x)'"
    assert main(["new", str(recipe), "--lang", "cmn", "--style", "words"]) == 0
    settings = tomllib.loads((recipe / "conf/recipe.toml").read_text(encoding="utf-8"))["recipe"]
    assert settings == {"language": "conf/pack.toml", "style": "words"}
    moved = recipe.rename(tmp_path / "moved 韵律")
    with open(moved / "conf/pack.toml", "a", encoding="utf-8") as pack:
        pack.write("# edited\n")
    write_demo_corpus(tmp_path / "corpus", sentences=2)
    answer = shell(moved / "run.sh", "--corpus", "corpus", "--stop_stage", "1", cwd=tmp_path, env=BARE)
    assert answer.returncode == 0, answer.stderr
    assert "# edited" in (moved / "work/exp/text/pack.toml").read_text(encoding="utf-8")


@pytest.mark.parametrize("name", ["run.sh", "conf/pack.toml"])
def test_new_overwrites_nothing(tmp_path, capsys, name):
    (tmp_path / "conf").mkdir()
    (tmp_path / name).write_bytes(b"mine")
    assert main(["new", str(tmp_path), "--lang", "cmn"]) == 1
    assert "exists already" in capsys.readouterr().err
    assert [Path(folder, file).read_bytes() for folder, _, files in os.walk(tmp_path) for file in files] == [
        b"mine"
    ]


def test_new_writes_nothing_for_an_unknown_language(tmp_path, capsys):
    assert main(["new", str(tmp_path / "recipe"), "--lang", "klingon"]) == 1
    assert "cmn" in capsys.readouterr().err and not (tmp_path / "recipe").exists()
