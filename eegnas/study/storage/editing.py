"""Creating, renaming and deleting studies. The caller holds the study's claim.

Optuna has no call to rename a study or to choose its id, so its tables are changed directly.
"""

import shutil
import warnings
from collections.abc import Mapping, Sequence
from contextlib import suppress

import optuna
from optuna.storages._rdb.models import StudyDirectionModel, StudyModel
from optuna.study import StudyDirection
from sqlalchemy import func, select, text, update
from sqlalchemy.exc import IntegrityError
from sqlalchemy.orm import Session

from eegnas.errors import InputError
from eegnas.study.info import StudyInfo
from eegnas.study.objectives import dashboard_names
from eegnas.study.storage.locks import Claim
from eegnas.study.storage.store import FOLDER_KEY, INFO_KEY, Store


def create(store: Store, name: str, directions: Sequence[StudyDirection]) -> int:
    """An empty study. It never gets a deleted study's id, since a dashboard may still cache trials under that."""
    objectives = [
        StudyDirectionModel(objective=k, direction=direction) for k, direction in enumerate(directions)
    ]
    study = StudyModel(study_name=name, directions=objectives)
    try:
        with Session(store.storage.engine) as session, session.begin():
            if store.storage.engine.dialect.name == "sqlite":
                study.study_id = _highest_id_ever(session) + 1
            session.add(study)
            session.flush()
            _highest_id_ever(session)
            return study.study_id
    except IntegrityError:
        raise InputError(f'There is already a study "{name}".') from None


def _highest_id_ever(session: Session) -> int:
    """SQLite hands out the highest id again once its row is gone, so that id is noted in the file's header."""
    if session.get_bind().dialect.name != "sqlite":
        return 0
    # An update of no row begins a write, so that other writers wait.
    session.execute(update(StudyModel).where(text("0")).values(study_name=""))
    noted = session.scalar(text("PRAGMA user_version"))
    highest = max(noted, session.scalar(select(func.max(StudyModel.study_id))) or 0)
    session.execute(text(f"PRAGMA user_version = {highest:d}"))
    return int(highest)


def check_is_vacant(store: Store, name: str) -> None:
    with suppress(KeyError):
        if store.storage.get_n_trials(store.storage.get_study_id_from_name(name)):
            raise InputError(f'"{name}" in {store.place} was not made by eegnas. Choose another --name.')


def create_for_search(store: Store, claim: Claim, objectives: int) -> None:
    """If the dashboard has made an empty study of that name, the new one replaces it and keeps its notes."""
    check_is_vacant(store, claim.name)
    storage = store.storage
    empty = next((study for study in storage.get_all_studies() if study.study_name == claim.name), None)
    if empty:
        _forget(store, empty._study_id)
    study_id = create(
        store, claim.name, [StudyDirection.MAXIMIZE, *[StudyDirection.MINIMIZE] * (objectives - 1)]
    )
    for key, value in ((empty.user_attrs if empty else {}) | {FOLDER_KEY: claim.identity}).items():
        storage.set_study_user_attr(study_id, key, value)
    for key, value in empty.system_attrs.items() if empty else ():
        storage.set_study_system_attr(study_id, key, value)


def restore(store: Store, info: StudyInfo) -> None:
    """Enter what plain optuna-dashboard's Rename drops, and what a new study or one of format 1 still lacks."""
    study = optuna.load_study(study_name=info.name, storage=store.storage)
    entry = store.entries()[info.name]
    study.set_user_attr(FOLDER_KEY, entry.identity)
    with warnings.catch_warnings(action="ignore", category=optuna.exceptions.ExperimentalWarning):
        study.set_metric_names(dashboard_names(info.settings.objectives))
    for key, value in entry.attributes.items():
        if key != INFO_KEY:
            store.storage.set_study_system_attr(entry.study_id, key, value)
    store.storage.set_study_system_attr(entry.study_id, INFO_KEY, info.model_dump(mode="json"))


def rename(store: Store, new_names: Mapping[str, str]) -> None:
    """All of them or none. A study keeps its id, and with it its notes, curves and models."""
    for name, entry in store.entries().items():
        if name in new_names:
            store.storage.set_study_user_attr(entry.study_id, FOLDER_KEY, entry.identity)
    try:
        with store.storage.engine.begin() as connection:
            for old, new in new_names.items():
                connection.execute(
                    update(StudyModel).where(StudyModel.study_name == old).values(study_name=new)
                )
    except IntegrityError:
        raise InputError(f'There is already a study "{new}".') from None


def delete(store: Store, claim: Claim) -> None:
    """With its folder, unless a copy of the study has the same one."""
    folder = store.folder(claim.identity).path
    _forget(store, store.storage.get_study_id_from_name(claim.name))
    if folder.exists() and claim.identity not in store.identities().values():
        shutil.rmtree(folder)


def _forget(store: Store, study_id: int) -> None:
    with Session(store.storage.engine) as session, session.begin():
        _highest_id_ever(session)
    store.storage.delete_study(study_id)
