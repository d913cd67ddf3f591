"""A paper's experiments and figures, from `search_spaces/published`."""

from collections.abc import Iterator
from typing import Annotated, Any

from pydantic import Field

from eegnas.errors import InputError, suggest
from eegnas.space.architecture import Architecture, Input, Network, Recipe
from eegnas.space.document import Document
from eegnas.space.layer_base import Count, Strict
from eegnas.space.problem import Problem
from eegnas.space.schema import DefaultData
from eegnas.space.space import BUILT_IN, Space
from eegnas.units import counted


class Schedule(Strict):
    epochs: Count = 1
    folds: Count = 1
    test_fraction: Annotated[float, Field(gt=0, lt=1)] = 0.2
    repeats: Count = 1

    def changed(self, changes: "Schedule") -> "Schedule":
        return self.model_copy(update=changes.model_dump(exclude_unset=True))

    def parts(self, trained: bool) -> list[str]:
        share = round(100 * self.test_fraction)
        return [
            *([counted(self.epochs, "epoch")] if trained else []),
            f"{self.folds} folds" if self.folds > 1 else f"{100 - share}:{share}",
            f"{self.repeats} repeats" if self.repeats > 1 else "once",
        ]


class PaperRow(Strict):
    architecture: str = "paper"
    label: str | None = None
    data: DefaultData | None = None
    """By default the space's."""
    length: float | None = None
    input: dict[str, Any] = Field(default_factory=dict)
    recipe: dict[str, Any] = Field(default_factory=dict)
    """With `input`, what this row changes in the architecture. Its label says so."""
    published: float | None = None
    """Plain accuracy, in percent."""
    paper: Schedule = Schedule()
    """Where this row's schedule differs from the paper's usual one."""
    run: Schedule = Schedule()
    """What is shortened unless `--full` is given."""
    grouped: bool = True
    """Also run it with groups kept whole."""
    optional: bool = False
    """The data cannot be downloaded, so the row is left empty where it is missing."""
    note: str | None = None

    def model(self, space: Space, problem: Problem) -> Architecture:
        found = space.named(self.architecture, problem, self.length)
        if not isinstance(found, Network):
            return found
        changed = {
            "input": Input(**dict(found.input) | self.input),
            "recipe": Recipe(**dict(found.recipe) | self.recipe),
        }
        return found.model_copy(update=changed)


class PaperTable(PaperRow):
    """Its own keys are defaults for its rows."""

    title: str
    extra: bool = False
    """Run only with `--full` or `--table`."""
    lengths: tuple[float, ...] = ()
    rows: tuple[PaperRow, ...] = ()

    def each_row(self) -> Iterator[PaperRow]:
        shared = {key: getattr(self, key) for key in PaperRow.model_fields}
        for row in (*self.rows, *(PaperRow(length=n, label=f"{n:g} %") for n in self.lengths)):
            yield PaperRow(**shared | {key: getattr(row, key) for key in row.model_fields_set})


class Paper(Strict):
    schedule: Schedule
    quick: Schedule
    notes: tuple[str, ...] = ()
    tables: dict[str, PaperTable]


def papers() -> list[str]:
    return sorted(path.stem for path in (BUILT_IN / "published").glob("*.yaml"))


def load_paper(name: str) -> Paper:
    if name not in papers():
        raise InputError(f'There is no paper "{name}". {suggest(name, papers())}')
    path = BUILT_IN / "published" / f"{name}.yaml"
    document = Document(str(path), path.read_bytes())
    return document.parse(Paper, document.data)
