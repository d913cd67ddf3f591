"""The one writer of the files that users name or find. It replaces only what eegnas wrote for the same purpose.

Each file gets a receipt in a hidden folder beside it, with its purpose and the digest of its content. So a file
keeps the plain form that other tools expect, and an edit shows.
"""

import hashlib
import json
import os
import re
import shutil
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack, suppress
from dataclasses import dataclass, replace
from itertools import count
from pathlib import Path

from eegnas.errors import InputError, NeedsOption
from eegnas.files import replacing

RECEIPTS = ".eegnas"
_LONGEST_READ = 2**26
_HTML = (".html", ".htm")


@dataclass(frozen=True)
class Purpose:
    name: str
    suffixes: tuple[str, ...] = ()
    """Any will do if there is none."""
    signature: bytes | None = None
    """A pattern that only eegnas writes, which tells a file that has no receipt."""


def _page(name: str, subtitle: str) -> Purpose:
    return Purpose(name, _HTML, rf'(?s)· eegnas</title>.*?</h1>\s*<p class="quiet">{subtitle}'.encode())


STUDY_PAGE = _page("a study's report", "A search of ")
SCORE_PAGE = _page("a report of scores", "Scored on ")
EXPLANATION_PAGE = _page("an explanation", "Explained on ")
REPRODUCTION_PAGE = _page("a reproduction", "A reproduction")
HYPNOGRAM_PAGE = _page("a page of stages", "Labelled by the model ")
TIMELINE_PAGE = Purpose("a timeline", _HTML, "<title>Events in .* · eegnas</title>".encode())
FRONT_TABLE = Purpose(
    "a front's table",
    signature=rb"\Astudy,data,split,trial,architecture,params,macs,latency_ms,"
    rb"|\A\| trial \| validation \| test .*\n(\|.*\n)+\nThe front of .*\n\Z"
    rb"|\A% Needs .*\n.*\n.*\n\\caption\{The front of .*\n(.*\n)+\\end\{table\}\n\Z",
)
PREDICTIONS = Purpose(
    "held-out predictions", (".csv",), rb"\Arecording,subject,onset,fold,label,predicted,(p_|low,high)"
)
MODEL = Purpose("an exported model", signature=rb'(?s)eegnas\.json|eegnas.{1,8}\{"format_version"')
CARD = Purpose("a model card", signature=rb"\A# `.*`\n\nAn EEG \w+ found by eegnas\.")
C_CODE = Purpose(
    "a model's C code",
    signature=rb"\A(/\*|//) (Written by eegnas\.|An EEG \w+ from eegnas,|Checks the model on this machine)",
)
# These three look just like a scorer's own files, so only a receipt tells them.
EVENTS = Purpose("detected events", (".tsv", ".txt"))
EVENT_ANNOTATIONS = Purpose("annotations of detected events", (".edf",))
LABEL_ANNOTATIONS = Purpose("annotations of predicted labels", (".edf",))


@dataclass(frozen=True)
class _Receipt:
    purpose: str
    sha256: str
    about: str = ""


@dataclass(frozen=True)
class Output:
    """A place that may be written. `claim` gives one."""

    path: Path
    purpose: Purpose
    overwrite: bool = False
    about: str = ""
    """For a page: a digest of what it reports on."""

    def write(self, content: bytes | str) -> Path:
        write_together({self: content})
        return self.path

    def remove(self) -> None:
        """Take away an earlier result that no longer holds."""
        if not self.objection():
            self.path.unlink(missing_ok=True)
            _receipt_path(self.path).unlink(missing_ok=True)

    def objection(self) -> str | None:
        """Why what is there must not be replaced."""
        path = self.path
        if self.overwrite or not os.path.lexists(path) or (path.is_file() and not path.stat().st_size):
            return None
        if (receipt := _read_receipt(path)) is None:
            return (
                None
                if _has_signature(path, self.purpose)
                else f"is not known as {self.purpose.name} from eegnas"
            )
        if receipt.sha256 != _digest(path):
            return "has been changed since eegnas wrote it"
        return None if receipt.purpose == self.purpose.name else f"holds {receipt.purpose}"


def write_together(contents: Mapping[Output, bytes | str]) -> None:
    """Write all the files or none. If another file has appeared at a path, that result goes beside it."""
    for output, content in contents.items():
        if objection := output.objection():
            spare = next(path for path in _numbered(output.path) if not os.path.lexists(path))
            replace(output, path=spare).write(content)
            raise InputError(f"{output.path} {objection}, so it was kept. The new result is in {spare}.")
    with ExitStack() as stack:
        for output, content in contents.items():
            file = stack.enter_context(replacing(output.path))
            file.write_bytes(content.encode() if isinstance(content, str) else content)
            with suppress(OSError):
                (folder := output.path.parent / RECEIPTS).mkdir()
                shutil.copymode(output.path.parent, folder)  # Whoever shares the folder writes receipts too.
            receipt = _Receipt(output.purpose.name, _digest(file), output.about)
            stack.enter_context(replacing(_receipt_path(output.path))).write_text(json.dumps(vars(receipt)))


def claim(
    given: str | Path,
    purpose: Purpose,
    option: str,
    overwrite: bool,
    inputs: Iterable[str | Path],
) -> Output:
    """Check a place before the work starts.

    `inputs` are never replaced, even with `overwrite`. A folder stands for all in it that is no result of eegnas.
    """
    path = Path(given).expanduser()
    try:
        if path.exists() and not path.is_file():
            what = "a folder" if path.is_dir() else "no ordinary file"
            raise InputError(f"{option} is {given}, which is {what}. Give a new file.")
        if path.exists() and any(_is_input(path, purpose, Path(source).expanduser()) for source in inputs):
            raise InputError(f"{option} is {given}, which is an input. Give a new file.")
        if purpose.suffixes and path.suffix.lower() not in purpose.suffixes:
            raise InputError(f"{option} is {given}, but its name must end in {purpose.suffixes[0]}.")
        _check_can_write_in(path.parent, given)
        output = Output(path, purpose, overwrite)
        objection = output.objection()
    except OSError as error:
        raise InputError(f"Cannot write {given}: {error.strerror}. Choose another place.") from None
    if objection:
        raise NeedsOption(
            f"{given} exists, and {objection}. Choose another {option}, or replace it with --overwrite.",
            "--overwrite",
        )
    return output


def claim_page(given: str | Path | None, purpose: Purpose, option: str, overwrite: bool = False) -> Output:
    """As `claim`, but a page may also go to a folder, by default `reports`. `name_within` then names it."""
    if given is None:
        return Output(Path("reports"), purpose, overwrite)
    if (path := Path(given).expanduser()).is_dir():
        _check_can_write_in(path, given)
        return Output(path, purpose, overwrite)
    return claim(given, purpose, option, overwrite, inputs=())  # Nothing that eegnas reads ends in .html.


def name_within(output: Output, stem: str, about: str) -> Output:
    """In a folder, the first of `stem`, `stem-2`, ... that is free or holds an earlier page about the same thing.

    A page that has no receipt may be about anything. It is kept, unless it is a study's, which can be written again.
    """
    about = hashlib.sha256(about.encode(errors="replace")).hexdigest()
    if output.path.suffix.lower() in _HTML and not output.path.is_dir():
        return replace(output, about=about)

    def may_take(place: Output) -> bool:
        if not os.path.lexists(place.path):
            return True
        receipt = _read_receipt(place.path)
        same = receipt.about == about if receipt else place.purpose == STUDY_PAGE
        return same and not place.objection()

    places = (replace(output, path=path, about=about) for path in _numbered(output.path / f"{stem}.html"))
    return next(filter(may_take, places))


def is_result(path: Path) -> bool:
    """Whether eegnas wrote this file, so that it is neither a recording nor anyone's true events.

    A result that a person has since corrected is theirs, and does not count.
    """
    receipt = _read_receipt(path)
    return receipt is not None and receipt.sha256 == _digest(path)


def _numbered(path: Path) -> Iterator[Path]:
    yield path
    yield from (path.with_stem(f"{path.stem}-{number}") for number in count(2))


def _check_can_write_in(folder: Path, shown: str | Path) -> None:
    nearest = next(place for place in (folder, *folder.parents) if os.path.lexists(place))
    if not (nearest.is_dir() and os.access(nearest, os.W_OK | os.X_OK)):
        cause = "it cannot be written to" if nearest.is_dir() else "it is no folder"
        raise InputError(f"Cannot write {shown} in {nearest}: {cause}. Choose another place.")


def _is_input(path: Path, purpose: Purpose, source: Path) -> bool:
    if source.is_dir():
        return path.resolve().is_relative_to(source.resolve()) and bool(Output(path, purpose).objection())
    return source.exists() and path.samefile(source)


def _receipt_path(path: Path) -> Path:
    """Its name has no ending, so that no search for results by their ending finds it."""
    return path.parent / RECEIPTS / hashlib.sha256(os.fsencode(path.name)).hexdigest()[:32]


def _read_receipt(path: Path) -> _Receipt | None:
    try:
        return _Receipt(**json.loads(_receipt_path(path).read_bytes()))
    except (OSError, ValueError, TypeError):
        return None


def _digest(path: Path) -> str:
    """Empty for a file that cannot be read."""
    try:
        with path.open("rb") as file:
            return hashlib.file_digest(file, "sha256").hexdigest()
    except OSError:
        return ""


def _has_signature(path: Path, purpose: Purpose) -> bool:
    if purpose.signature is None or not path.is_file():
        return False
    with path.open("rb") as file:
        return re.search(purpose.signature, file.read(_LONGEST_READ)) is not None
