"""`spaces` and `reproduce`: the built-in spaces, and the papers that they follow."""

from pathlib import Path
from typing import TYPE_CHECKING, Any

from eegnas.errors import InputError
from eegnas.outputs import REPRODUCTION_PAGE, claim_page
from eegnas.space.space import built_in_spaces, load_space

if TYPE_CHECKING:
    from eegnas.evaluation.papers import Effort


def spaces(name: str | None = None) -> list[dict[str, Any]]:
    """The built-in spaces, or the named one, as `eegnas spaces --json` prints them. `text` is each one's YAML."""
    return [
        {
            "name": space.name,
            "title": space.file.title,
            "citation": space.file.citation,
            "data": space.file.data.name,
            "architectures": list(space.file.architectures),
            "text": space.text,
        }
        for space in map(load_space, [name] if name else built_in_spaces())
    ]


def reproduce(
    paper: str,
    *,
    quick: bool = False,
    full: bool = False,
    table: str | None = None,
    data: str | Path | None = None,
    seed: int = 0,
    report: str | Path | None = None,
    overwrite: bool = False,
    workers: int | None = None,
    gpus_per_trial: float | None = None,
    ray: str | None = None,
    db: str | Path = "trials_db",
    quiet: bool = False,
) -> dict[str, Any]:
    """Put a paper's figures beside ours, and return what `eegnas reproduce --json` prints.

    The arguments are that command's flags. The report is written only if it is given a place.
    """
    from eegnas.evaluation import papers
    from eegnas.reporting.pages.html_files import write_reproduction_report
    from eegnas.workers.placement import Compute

    page = claim_page(report, REPRODUCTION_PAGE, "--report", overwrite) if report else None
    compute, place = Compute(workers, gpus_per_trial, ray), str(data) if data else None
    done = papers.reproduce(
        paper, effort(quick, full), table, place, seed, compute, Path(db).expanduser(), quiet
    )
    if page:
        write_reproduction_report(done, page)
    return done.summary()


def effort(quick: bool, full: bool) -> "Effort":
    if quick and full:
        raise InputError("--quick and --full contradict each other. Give one of them.")
    return "quick" if quick else "full" if full else "usual"
