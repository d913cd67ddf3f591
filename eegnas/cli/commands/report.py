"""`eegnas report`."""

from eegnas.cli import options


def report(
    study: options.StudyName = None,
    out: options.Report = None,
    db: options.Db = options.DEFAULT_DB,
    storage: options.Storage = None,
) -> None:
    """Write a study's report as one HTML file, even while its search runs."""
    from eegnas.report.pages.html_files import write_study_report
    from eegnas.study.stored_study import read_study

    print(write_study_report(read_study(study, db, storage), out))
