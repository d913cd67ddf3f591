"""What studies and their folders are called."""

import hashlib
import re
import secrets

from eegnas.errors import InputError

DEFAULT_DB = "trials_db"


def new_identity(name: str) -> str:
    """It begins with the study's first name, only so that people can find the folder."""
    return f"{file_name(name)}-{secrets.token_hex(6)}"


def check_name(given: object, what: str = "--name") -> str:
    name = str(given)
    if not (name.strip() and name.isprintable() and len(name) <= 200):
        raise InputError(f"{what} is {name!r}. Give a name of 1 to 200 printable characters.")
    return name


def file_name(name: str) -> str:
    """A name that is safe on any file system, and differs wherever the study's name does."""
    if re.fullmatch(r"[a-z0-9][a-z0-9_.-]{0,79}", name):
        return name
    plain = re.sub(r"[^A-Za-z0-9_-]+", "-", name).strip("-")[:60] or "study"
    return f"{plain}-{hashlib.sha256(name.encode(errors='replace')).hexdigest()[:8]}"


def fold_name(search: str, number: int) -> str:
    """That of an outer fold of a nested search, from 1."""
    return f"{search}.fold{number}"


def search_of(name: str) -> str:
    """For an outer fold's name, that of its nested search. Any other name stays as it is."""
    return re.sub(r"(?<=.)\.fold[1-9]\d*\Z", "", name)
