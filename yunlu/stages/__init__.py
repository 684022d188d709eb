"""One module a stage. It has the stage's inputs and settings as `STAGE`, the tasks that steps/NN_name.sh
runs, and the `summary` that is printed at the end.

Every step imports these modules several times, so they import numba and the models only inside tasks.
"""

import importlib
from types import ModuleType

from yunlu.errors import YunluError, suggest
from yunlu.work.stamps import Stage

NAMES = (
    "data",
    "text",
    "frames",
    "align",
    "syllables",
    "factors",
    "label",
    "export",
    "report",
    "tones",
    "voice",
)


def module_of(name: str) -> ModuleType:
    if name not in NAMES:
        raise YunluError(f"there is no stage {name}; {suggest(name, NAMES)}")
    return importlib.import_module(f"yunlu.stages.{name}")


def stage_named(name: str) -> Stage:
    stage: Stage = module_of(name).STAGE
    return stage


def prerequisites(stage: Stage) -> list[Stage]:
    """Every stage that this one stands on, in order."""
    direct = map(stage_named, (*stage.requires, *stage.depends_on))
    names = {earlier.name for need in direct for earlier in (need, *prerequisites(need))}
    return [stage_named(name) for name in NAMES if name in names]


def settings_of(stage: Stage) -> set[str]:
    """The sections and keys whose change redoes this stage."""
    return set(stage.settings).union(*(settings_of(stage_named(name)) for name in stage.depends_on))
