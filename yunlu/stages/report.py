"""Stage 8: the report. Stage 9 writes it again, with the tones."""

import logging

from yunlu.stages import tones
from yunlu.work.folder import Work
from yunlu.work.stamps import Stage, is_current

STAGE = Stage(
    number=8,
    name="report",
    main_output="report/index.html",
    depends_on=("export",),
    settings=("report",),
    output_dirs=("report",),
    amended_by="tones",
)
_log = logging.getLogger(__name__)


def write(work: Work) -> None:
    from yunlu.report.contents import write_report

    write_report(work, work.path / STAGE.main_output, with_tones=is_current(work.path, tones.STAGE))
    _log.info("reported on %d utterances", len(work.labels))


def summary(work: Work) -> str:
    return f"wrote {work.path / STAGE.main_output}"
