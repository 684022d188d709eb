"""Checking a run's flags, and recording them in its work folder."""

from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path

from yunlu.config import Config, load_config
from yunlu.driver.catalog import BY_NAME, STAGES
from yunlu.errors import YunluError
from yunlu.formats.databaker import write_databaker
from yunlu.language.pack import Pack
from yunlu.language.packfile import load_pack, save_pack
from yunlu.work.folder import MARKER, Options, Work
from yunlu.work.stamps import read_stamp

_REWRITTEN = ("exp", *(folder for stage in STAGES for folder in stage.makes))


def recipe_config(recipe: Path, overlays: Sequence[Path]) -> Config:
    """The settings, with a pack's path made absolute: it is relative to the recipe or to its --config."""
    own = recipe / "conf" / "recipe.toml"
    config = load_config([own, *overlays] if own.exists() else overlays)
    language = config["recipe"]["language"]
    if language.endswith(".toml"):
        places = [folder / language for folder in (*(path.parent for path in overlays), recipe)]
        config["recipe"]["language"] = str(next(filter(Path.exists, places), places[-1]))
    return config


def check_options(path: Path, options: Options, first_stage: int) -> Options:
    """The options to run with. A run that starts late keeps those that it doesn't repeat."""
    if "JOB" in str(path):
        raise YunluError(f"--work {path} holds the word JOB, which job runners replace: choose another")
    earlier = Work(path).options if (path / MARKER).exists() else None
    if earlier is None:
        _refuse_foreign_folder(path)
    else:
        options = replace(options, corpus=options.corpus or earlier.corpus)
        for flag, stage in (("alignments", "align"), ("model", "align"), ("calibrate", "label")):
            if first_stage > BY_NAME[stage].number and not getattr(options, flag):
                options = replace(options, **{flag: getattr(earlier, flag)})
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


def prepare_work(path: Path, options: Options, config: Config, first_stage: int) -> Work:
    pack = load_pack(config["recipe"]["language"])
    if options.model:
        _check_model(Work(options.model), pack)
    earlier = Work(path).options if (path / MARKER).exists() else Options()
    lines = None
    if options.calibrate and first_stage <= BY_NAME["label"].number:
        from yunlu.export.marked import read_marked

        # Corrections made in export/ are gone while stage 7 is being redone, so they are read from a copy.
        source = Path(options.calibrate)
        copied = options.calibrate == earlier.calibrate and _is_rewritten(source, path)
        stamp = read_stamp(Work(path), "export") if copied else None
        if not copied or (stamp and stamp.complete):
            lines = read_marked(source)
    work = Work.create(path, options, config)
    save_pack(pack, work.requested_pack)
    if lines is not None:
        write_databaker(work.calibration_lines, lines)
    elif not options.calibrate:
        work.calibration_lines.unlink(missing_ok=True)
    return work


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
