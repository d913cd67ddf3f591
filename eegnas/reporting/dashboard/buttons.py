"""Create, Rename, Delete and Fail Trial, in place of optuna-dashboard's own.

Its Rename copies the trials and drops all else, its Delete knows nothing of a study's folder, and none of them
asks whether a search is running.
"""

from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack, contextmanager, suppress
from typing import Any

from bottle import HTTPResponse, request, response
from optuna.storages._rdb.models import TrialModel
from optuna.study import StudyDirection
from optuna_dashboard._importance import param_importance_cache
from optuna_dashboard._serializer import serialize_frozen_study
from optuna_dashboard._storage import get_study
from optuna_dashboard.artifact._backend import list_study_artifacts, list_trial_artifacts
from sqlalchemy import select

from eegnas.errors import InputError, RunError
from eegnas.reporting.dashboard.extras import artifact_ids, show_study
from eegnas.study.storage import editing
from eegnas.study.storage.locks import Busy, Claim, claimed
from eegnas.study.storage.names import check_name, search_of
from eegnas.study.storage.store import Store
from eegnas.study.stored_study import StoredStudy

_DIRECTIONS = {"minimize": StudyDirection.MINIMIZE, "maximize": StudyDirection.MAXIMIZE}
_OK, _CREATED, _NO_CONTENT, _BAD_REQUEST, _NOT_FOUND, _CONFLICT = 200, 201, 204, 400, 404, 409


def replace_buttons(app: Any, store: Store) -> None:
    """`app` is the dashboard's Bottle application, in which a later route replaces an earlier one."""
    tell = next(route for route in app.routes if route.rule == "/api/trials/<trial_id:int>/tell")
    buttons = _Buttons(store, app._inmemory_cache.clear, tell.callback)
    app.post("/api/studies")(buttons.create)
    app.post("/api/studies/<study_id:int>/rename")(buttons.rename)
    app.delete("/api/studies/<study_id:int>")(buttons.delete)
    app.post(tell.rule)(buttons.tell)
    app.add_hook("after_request", _with_content)


def _with_content() -> None:
    """The page reads JSON from every answer, and says "Failed" if there is none."""
    if response.status_code == _NO_CONTENT:
        response.status = _OK


def _refusal(status: int, reason: str) -> HTTPResponse:
    return HTTPResponse({"reason": reason}, status)


class _Buttons:
    def __init__(
        self, store: Store, clear_cache: Callable[[], None], their_tell: Callable[[int], Any]
    ) -> None:
        self._store, self._clear_cache, self._their_tell = store, clear_cache, their_tell

    def create(self) -> dict[str, Any]:
        directions = [str(word).lower() for word in (request.json or {}).get("directions") or ()]
        if not directions or not set(directions) <= _DIRECTIONS.keys():
            raise _refusal(_BAD_REQUEST, "Give each objective the direction minimize or maximize.")
        name = self._asked_name()
        with self._holding([name]):
            study_id = editing.create(self._store, name, [_DIRECTIONS[word] for word in directions])
        return {"study_summary": self._created(study_id)}

    def rename(self, study_id: int) -> dict[str, Any]:
        """The outer folds of a nested search go with it."""
        old, new, infos = self._name_of(study_id), self._asked_name(), self._store.infos()
        is_nested = infos.get(old, {}).get("nested")
        folds = [name for name in infos if is_nested and name != old and search_of(name) == old]
        new_names = {name: new + name.removeprefix(old) for name in (old, *folds)}
        with self._holding([old, new]):
            editing.rename(self._store, new_names)
            for name in new_names.keys() & infos.keys():
                with suppress(InputError):  # A study whose files are missing is renamed all the same.
                    show_study(StoredStudy(self._store, new_names[name]))
        return self._created(study_id)

    def delete(self, study_id: int) -> dict[str, Any]:
        store, name = self._store, self._name_of(study_id)
        with self._holding([name]) as claims:
            files = artifact_ids(StoredStudy(store, name)) if name in store.infos() else set()
            if (request.json or {}).get("remove_associated_artifacts", True):
                files |= self._listed_artifacts(study_id)
            editing.delete(store, claims[name])
        for path in store.artifacts.glob("*"):
            if path.name in files:
                path.unlink()
        self._clear_cache()
        param_importance_cache.clear()
        return {}

    def tell(self, trial_id: int) -> Any:
        with self._store.storage.engine.connect() as connection:
            study_id = connection.scalar(select(TrialModel.study_id).where(TrialModel.trial_id == trial_id))
        if self._name_of(study_id) in self._store.infos():
            raise _refusal(
                _CONFLICT, "eegnas ends its own trials. Ctrl-C stops a search, and keeps its work."
            )
        return self._their_tell(trial_id)

    @contextmanager
    def _holding(self, names: Iterable[str]) -> Iterator[dict[str, Claim]]:
        """A nested search needs its finished folds too, so its name is held with theirs."""
        try:
            with self._store.explained(), ExitStack() as stack:
                wanted = {held for name in names for held in (name, search_of(name))}
                yield {name: stack.enter_context(claimed(self._store, name)) for name in sorted(wanted)}
        except Busy:
            raise _refusal(_CONFLICT, "A search is running this study. Wait for it, or stop it.") from None
        except (InputError, RunError) as error:
            raise _refusal(_BAD_REQUEST, str(error)) from None

    def _asked_name(self) -> str:
        try:
            return check_name(str((request.json or {}).get("study_name") or ""), "The name")
        except InputError as error:
            raise _refusal(_BAD_REQUEST, str(error)) from None

    def _name_of(self, study_id: Any) -> str:
        try:
            return self._store.storage.get_study_name_from_id(study_id)
        except KeyError:
            raise _refusal(_NOT_FOUND, "There is no such study any more.") from None

    def _created(self, study_id: int) -> dict[str, Any]:
        study = get_study(self._store.storage, study_id)
        assert study
        response.status = _CREATED
        return serialize_frozen_study(study)

    def _listed_artifacts(self, study_id: int) -> set[str]:
        attributes = self._store.storage.get_study_system_attrs(study_id)
        listed = list_study_artifacts(attributes)
        for trial in self._store.storage.get_all_trials(study_id, deepcopy=False):
            listed += list_trial_artifacts(attributes, trial.system_attrs, trial)
        return {meta["artifact_id"] for meta in listed}
