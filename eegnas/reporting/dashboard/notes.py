"""The dashboard's notes, which eegnas and the user both write in. What the user wrote is never lost."""

import json
from difflib import SequenceMatcher
from typing import Any

from optuna.storages._rdb.models import StudySystemAttributeModel as Attribute
from sqlalchemy import select

from eegnas.study.records import Trial
from eegnas.study.storage.writer import StudyWriter
from eegnas.study.stored_study import StoredStudy

Place = StudyWriter | StoredStudy
_CHUNK = 2045


def attributes_under(place: Place, prefix: str) -> dict[str, Any]:
    """Optuna's own call reads all the study's attributes, which are several for each trial."""
    wanted = (Attribute.study_id == place.study_id) & Attribute.key.startswith(prefix, autoescape=True)
    with place.store.storage.engine.connect() as connection:
        rows = connection.execute(select(Attribute.key, Attribute.value_json).where(wanted))
        return {key.removeprefix(prefix): json.loads(value) for key, value in rows}


def write_note(place: Place, trial: Trial | None, text: str) -> None:
    """`text` takes the place of what eegnas last wrote in the note of the trial, or else of the study."""
    storage, study_id, prefix = place.store.storage, place.study_id, "dashboard:note_"
    if trial:
        prefix = f"dashboard:{storage.get_trial_id_from_study_id_trial_number(study_id, trial.number)}:note_"
    stored = attributes_under(place, prefix)
    version = stored.pop("ver", 0)
    body = "".join(stored[f"str:{index}"] for index in range(len(stored)))
    record = f"notes/{trial.number if trial else 'study'}.md"
    if (place.folder.path / record).exists():
        ours = place.folder.read(record).decode()
    else:  # Formats 1 and 2 kept no record. A trial's note had version 1 until the user edited it.
        ours = body if trial and version == 1 else text
    body = "\n\n".join([text, *_added(ours, body)])
    for index in range(max(len(stored), -(-len(body) // _CHUNK))):
        storage.set_study_system_attr(study_id, f"{prefix}str:{index}", body[index * _CHUNK :][:_CHUNK])
    storage.set_study_system_attr(study_id, f"{prefix}ver", version + 1)
    place.folder.write(record, text)


def _added(ours: str, body: str) -> list[str]:
    """The passages of `body` that the user added to ours, or changed in it."""
    lines = body.splitlines()
    changes = SequenceMatcher(None, ours.splitlines(), lines, autojunk=False).get_opcodes()
    passages = (
        "\n".join(lines[start:end]).strip("\n") for kind, _, _, start, end in changes if kind != "equal"
    )
    return [passage for passage in passages if passage]
