"""Stage 8: the report. Stage 9 writes it again, with the tones."""

from yunlu.export.scores import load_scores
from yunlu.labelling.store import load_joint
from yunlu.report.overview import headline, overview
from yunlu.report.page import write_page
from yunlu.work.folder import Work


def write(work: Work) -> None:
    joint, scores = load_joint(work.exp("factors")), load_scores(work)
    write_page(
        work.path / "report" / "index.html", headline(work, joint, scores, []), [overview(work, scores)]
    )


def summary(work: Work) -> str:
    return f"open {work.path / 'report' / 'index.html'} in a browser"
