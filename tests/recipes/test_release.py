"""The promises of docs/interface.md. The fixture is a work folder that release 1.0.0 made from a few
sentences of the demo, with its corpus: it must open in every later release, so it is never remade."""

import csv
import importlib
import json
import pkgutil
import re
import shutil
import subprocess
import sys

import numpy as np
import pytest

import yunlu
from yunlu.__main__ import COMMANDS
from yunlu.config import load_config
from yunlu.formats.versioned import Format


@pytest.fixture(scope="module")
def page(root):
    return (root / "docs" / "interface.md").read_text(encoding="utf-8")


def levels(work):
    with open(work / "export" / "syllables.tsv", encoding="utf-8") as table:
        return np.array([row["level"] for row in csv.DictReader(table, delimiter="\t")])


def test_an_old_work_folder_labels_new_recordings(old, run_recipe):
    run_recipe(
        "csmsc", "--corpus", old / "corpus", "--model", old / "work", "--work", old / "new", "--stop-stage", 9
    )
    assert np.mean(levels(old / "new") == levels(old / "work")) > 0.9


def test_an_old_work_folder_goes_on_from_its_own_archives(old, run_recipe):
    before = levels(old / "work")
    run_recipe("csmsc", "--work", old / "work", "--stage", 7, "--force")
    np.testing.assert_array_equal(levels(old / "work"), before)
    assert "Labelled" in (old / "work" / "report" / "index.html").read_text(encoding="utf-8")


@pytest.mark.parametrize("stage", [0, 4])
def test_an_old_work_folder_resumes_and_redoes_nothing_that_it_has(old, run_recipe, stage):
    before = levels(old / "work")
    shutil.rmtree(old / "work/exp/label")
    marks = shutil.copy(old / "work/conf/calibration.txt", old)
    flags = (
        "--corpus",
        old / "corpus",
        "--calibrate",
        marks,
        "--work",
        old / "work",
        "--stage",
        stage,
        "--stop-stage",
        7,
    )
    said = run_recipe("csmsc", *flags).stdout
    assert stage == 0 or "stage 5 factors: (up to date)" in said
    np.testing.assert_array_equal(levels(old / "work"), before)


@pytest.mark.parametrize("engine", ["units", "hmm"])
def test_an_old_voice_speaks_as_its_predictor_says(old, engine):
    predicted = yunlu.predict_prosody(old / "work", "今天天气很好")
    audio = yunlu.say(old / "work", "今天天气很好", engine)
    seconds = sum(syllable.duration + syllable.pause for syllable in predicted)
    assert seconds * 0.9 < len(audio.samples) / audio.rate < seconds + 0.6
    assert 0.01 < np.abs(audio.samples).max() <= 1


@pytest.mark.parametrize("name", ["yunlu.json", "exp/hierarchy/predictor.json"])
def test_a_file_from_a_newer_release_is_refused_by_name(old, name):
    path = old / "work" / name
    path.write_text(json.dumps(json.loads(path.read_bytes()) | {"version": 99}), encoding="utf-8")
    with pytest.raises(yunlu.YunluError, match=f"{name}: written by a newer Yunlu"):
        yunlu.predict_prosody(old / "work", "你好")


def test_the_page_lists_every_setting_and_python_name(page):
    for section, keys in load_config().items():
        assert f"| `{section}` | `{' '.join(keys)}` |" in page
    assert [name for name in yunlu.__all__ if f"`{name}" not in page or not getattr(yunlu, name)] == []


@pytest.mark.parametrize("command", sorted(set(COMMANDS) - {"demo"}))
def test_the_page_lists_every_flag(page, command):
    usage = subprocess.check_output([sys.executable, "-m", "yunlu", command, "--help"], text=True)
    (row,) = re.findall(rf"\| `yunlu {command}` \|.*", page)
    flags = r"(?<!\w)--?[a-z]+"
    assert set(re.findall(flags, usage.split("\n\n")[0])) - {"-h"} == set(re.findall(flags, row))


def test_the_page_lists_every_stored_format(page):
    names = [module.name for module in pkgutil.walk_packages(yunlu.__path__, "yunlu.")]
    modules = [importlib.import_module(name) for name in names if ".benchmark." not in name]
    formats = {value for module in modules for value in vars(module).values() if isinstance(value, Format)}
    listed = re.findall(r"^\| `([a-z-]+)` \| (\d+) \|", page, re.MULTILINE)
    assert formats == {Format(name, int(version)) for name, version in listed}


def test_every_link_in_the_manual_leads_somewhere(root):
    broken = []
    for page in [root / "README.md", *root.glob("docs/*.md"), *root.glob("egs/*/RESULTS.md")]:
        for name, anchor in re.findall(
            r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", page.read_text(encoding="utf-8")
        ):
            target = page.parent / name if name else page
            headings = (
                re.findall(r"(?m)^#+ (.*)", target.read_text("utf-8")) if anchor and target.exists() else []
            )
            anchors = [re.sub(r"[^\w -]", "", heading.lower()).replace(" ", "-") for heading in headings]
            if not target.exists() or (anchor and anchor not in anchors):
                broken.append(f"{page.name}: {name}#{anchor}")
    assert broken == []
