"""`eegnas report`."""

from eegnas.cli import options


def report(
    study: options.StudyName = None,
    out: options.Report = None,
    overwrite: options.Overwrite = False,
    db: options.Db = options.DEFAULT_DB,
    storage: options.Storage = None,
) -> None:
    """Write a study's report as one HTML file, even while its search runs."""
    from eegnas.api import study_outputs

    print(study_outputs.report(study, out=out, overwrite=overwrite, db=db, storage=storage))
