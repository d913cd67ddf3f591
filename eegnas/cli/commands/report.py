"""`eegnas report`."""

from eegnas.cli import options
from eegnas.outputs import STUDY_PAGE, claim_page


def report(
    study: options.StudyName = None,
    out: options.Report = None,
    overwrite: options.Overwrite = False,
    db: options.Db = options.DEFAULT_DB,
    storage: options.Storage = None,
) -> None:
    """Write a study's report as one HTML file, even while its search runs."""
    from eegnas.report.pages.html_files import write_study_report
    from eegnas.study.stored_study import read_study

    page = claim_page(out, STUDY_PAGE, "--out", overwrite)
    print(write_study_report(read_study(study, db, storage), page))
