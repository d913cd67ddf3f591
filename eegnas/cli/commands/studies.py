"""`eegnas studies`."""

from eegnas.cli import options
from eegnas.cli.output import note, print_json, print_table


def studies(
    db: options.Db = options.DEFAULT_DB, storage: options.Storage = None, as_json: options.Json = False
) -> None:
    """List the stored studies, the newest last."""
    from eegnas.study.stored_study import read_studies

    found = read_studies(db, storage)
    if as_json:
        print_json([study.summary() for study in found])
    elif not found:
        note(f"There is no study in {'that database' if storage else db} yet. Run `eegnas search`.")
    else:
        rows = [
            [
                study.name,
                study.info.data.name,
                study.info.settings.split + (", nested" if study.info.nested else ""),
                f"{study.info.runs[-1].started.astimezone():%Y-%m-%d %H:%M}",
                len(study.trials),
                len(study.front),
                study.front[0].result.validation.metric.alone if study.front else "-",
            ]
            for study in found
        ]
        print_table(
            ["study", "data", "split", "last run", "trials", "front", "best validation"], rows, (0, 1, 2)
        )
