"""The start of a run: checking its flags and settings, and recording them in its work folder."""

import json
import os
import re
import sys
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from yunlu.config import Config, keys_set_in, load_config
from yunlu.errors import YunluError
from yunlu.formats.databaker import write_databaker
from yunlu.labelling.breaks import BREAKS
from yunlu.language.pack import Pack
from yunlu.language.packfile import load_pack, save_pack
from yunlu.stages import NAMES, prerequisites, stage_named
from yunlu.work.folder import MARKER, Options, Work
from yunlu.work.stamps import Stage, invalidate, is_current, lost_output, read_stamp

STAGES = [stage_named(name) for name in NAMES]
_REWRITTEN = ("exp", *(folder for stage in STAGES for folder in stage.output_dirs))


def recipe_config(recipe: Path, overlays: Sequence[Path]) -> tuple[Config, set[str]]:
    """The settings, and the keys that the user set. A pack's path is relative to --config or the recipe."""
    own = recipe / "conf" / "recipe.toml"
    files = [own, *overlays] if own.exists() else overlays
    config = load_config(files)
    language = config["recipe"]["language"]
    if language.endswith(".toml"):
        places = [folder / language for folder in (*(path.parent for path in overlays), recipe)]
        config["recipe"]["language"] = str(next(filter(Path.exists, places), places[-1]))
    if len(config["label"]["levels"]) != len(BREAKS):
        raise YunluError(f"label.levels needs a level for each of {' '.join(BREAKS)}")
    return config, keys_set_in(files)


def check_options(path: Path, options: Options, first_stage: int) -> Options:
    """The options to run with. A run that starts late keeps those that it doesn't repeat."""
    if "JOB" in str(path):
        raise YunluError(f"--work {path} holds the word JOB, which job runners replace: choose another")
    earlier = Work(path).options if (path / MARKER).exists() else None
    if earlier is None:
        _refuse_foreign_folder(path)
    else:
        if first_stage or not options.corpus:  # the corpus is remembered as it was cut
            options = replace(
                options, corpus=options.corpus or earlier.corpus, cut=options.cut or earlier.cut
            )
        for flag, stage in (("alignments", "align"), ("model", "align"), ("calibrate", "label")):
            if first_stage > NAMES.index(stage) and not getattr(options, flag):
                options = replace(options, **{flag: getattr(earlier, flag)})
    _seconds_to_cut(options.cut or "0")
    if not options.corpus and first_stage == 0:
        raise YunluError("name the folder of recordings and transcripts with --corpus DIR")
    if first_stage == 0 and not Path(options.corpus).is_dir():
        raise YunluError(f"--corpus {options.corpus} is not a folder")
    if options.alignments not in ("", "none") and not Path(options.alignments).exists():
        raise YunluError(f"--alignments {options.alignments} does not exist")
    for flag in ("corpus", "alignments", "model"):
        if (value := getattr(options, flag)) not in ("", "none") and _is_rewritten(Path(value), path):
            raise YunluError(f"--{flag} {value} would be overwritten by this run: choose another --work")
    return options


def _seconds_to_cut(flag: str) -> float:
    if not (re.fullmatch(r"\d+\.?\d*", flag) and (float(flag) == 0 or float(flag) >= 1)):
        raise YunluError(f"--cut must be a number of seconds, 1 or more, not {flag!r}")
    return float(flag)


def prepare_work(path: Path, options: Options, config: Config, user_keys: set[str], first_stage: int) -> Work:
    pack = load_pack(config["recipe"]["language"])
    if options.cut:
        config["cut"]["seconds"] = _seconds_to_cut(options.cut)
    earlier = Work(path) if (path / MARKER).exists() else None
    if options.model:
        model = Work(options.model)
        _check_model(model, pack)
        if earlier:
            _refuse_other_measurements(earlier, model, first_stage)
        _take_model_settings(config, user_keys, model)
    lines = None
    if options.calibrate and first_stage <= NAMES.index("label"):
        from yunlu.export.marked import read_marked

        # Corrections made in export/ are gone while stage 7 is being redone, so they are read from a copy.
        source = Path(options.calibrate)
        copied = earlier and options.calibrate == earlier.options.calibrate and _is_rewritten(source, path)
        stamp = read_stamp(earlier, "export") if earlier else None
        if not copied or (stamp and stamp.complete):
            lines = read_marked(source)
    caller_dir = earlier.caller_dir if earlier and first_stage else os.environ.get("YUNLU_CALLER_DIR", ".")
    work = Work.create(path, options, config, str(caller_dir))
    save_pack(pack, work.requested_pack)
    if lines is not None:
        write_databaker(work.calibration_lines, lines)
    elif not options.calibrate:
        work.calibration_lines.unlink(missing_ok=True)
    return work


def require_earlier_stages(path: Path, first: int, last: int) -> None:
    work = Work(path) if (path / MARKER).exists() else None
    for stage in _stood_on(first, last):
        stamp = read_stamp(work, stage.name) if work else None
        if (
            lost := lost_output(work, stamp)
            if work and stamp and stamp.complete
            else path / stage.main_output
        ):
            raise YunluError(
                f"stage {first} needs {lost} from {stage}, which is missing or unfinished: "
                f"use run.sh --stage {stage.number}, or {stage.script}"
            )


def start_stages(work: Work, first: int, last: int, force: bool) -> None:
    """--force acts once, here, so that a forced run resumes like any other."""
    for stage in _stood_on(first, last):
        if stage.number > 0 and not is_current(work.path, stage):
            _warn(
                f"{stage} ran with other inputs, options or another release; --stage {stage.number} redoes it"
            )
    for stage in STAGES[first : last + 1] if force else ():
        invalidate(work, stage.name)


def _stood_on(first: int, last: int) -> list[Stage]:
    needed = {need.name for stage in STAGES[first : last + 1] for need in prerequisites(stage)}
    return [stage for stage in STAGES[:first] if stage.name in needed]


def _refuse_foreign_folder(path: Path) -> None:
    for name in _REWRITTEN:
        if (path / name).is_dir() and any((path / name).iterdir()):
            raise YunluError(
                f"{path} is no Yunlu work folder, yet has files in {name}/: choose another --work"
            )


def _is_rewritten(path: Path, work: Path) -> bool:
    path, work = path.resolve(), work.resolve()
    return path == work or any(path.is_relative_to(work / name) for name in _REWRITTEN)


def _check_model(model: Work, pack: Pack) -> None:
    stamp = read_stamp(model, "label")
    if not (stamp and stamp.complete):
        raise YunluError(f"--model {model.path} has no finished models: run it to stage 6 or later")
    for part in ("initials", "finals", "tones", "initial_classes", "final_classes"):
        if getattr(model.pack, part) != getattr(pack, part):
            raise YunluError(
                f"--model {model.path} was trained with a pack for {model.pack.name} whose {part} "
                f"differ from this recipe's ({pack.name}): use the recipe that made it"
            )


def _refuse_other_measurements(work: Work, model: Work, first_stage: int) -> None:
    for stage in STAGES[:first_stage]:
        for section, key in (name.split(".") for name in stage.model_settings):
            if not stage.uses_model and work.config[section][key] != model.config[section][key]:
                raise YunluError(
                    f"{stage} ran with another {section}.{key} than --model {model.path}: "
                    f"run with --stage {stage.number}"
                )


def _take_model_settings(config: Config, user_keys: set[str], model: Work) -> None:
    """Syllables must be measured and decoded as they were for the models that will label them."""
    for stage in STAGES:
        if stage.model_settings and not is_current(model.path, stage):
            _warn(f"--model {model.path} has had inputs or settings changed since its {stage} ran")
        for name in (*stage.model_settings, *(key for key in stage.model_defaults if key not in user_keys)):
            section, key = name.split(".")
            ours, theirs = config[section][key], model.config[section][key]
            if ours != theirs:
                config[section][key] = theirs
                _warn(f"{name} is {json.dumps(theirs)} as for --model {model.path}, not {json.dumps(ours)}")


def _warn(text: str) -> None:
    print(f"warning: {text}", file=sys.stderr)
