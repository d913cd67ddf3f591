"""A checked space, and the architectures in it."""

from contextlib import suppress
from itertools import pairwise
from pathlib import Path
from typing import Any, Literal

from eegnas.errors import InputError, suggest
from eegnas.space import notation
from eegnas.space.architecture import Architecture, Classical, Input, Network, Pipeline, Recipe
from eegnas.space.architecture.pipeline import baseline_pipeline
from eegnas.space.choices import Draw, given
from eegnas.space.document import MAX_BYTES, Document, Where
from eegnas.space.layer_base import Impossible
from eegnas.space.layers import KINDS
from eegnas.space.problem import Problem
from eegnas.space.schema import Classifier, Named, SpaceFile
from eegnas.space.solved_heads import Head
from eegnas.space.solved_layers import Features, SolvedLayer
from eegnas.space.template import Checker, Drawn, Expander, choice_name, in_samples, settle

_PACKAGE = Path(__file__).resolve().parent.parent
# Inside the package in a wheel, and beside it in a checkout.
BUILT_IN = next(p for p in (_PACKAGE / "search_spaces", _PACKAGE.parent / "search_spaces") if p.is_dir())


def built_in_spaces() -> dict[str, Path]:
    return {path.stem: path for path in sorted(BUILT_IN.glob("*.yaml"))}


def stored_space(name: str, text: str) -> "Space":
    return Space(Document(f"{name}.yaml", text.encode()))


def load_space(source: str | Path) -> "Space":
    """A file, or else the built-in space of that name."""
    path = Path(source).expanduser()
    if built_in := not path.is_file():
        known = built_in_spaces()
        name = str(source).lower().removesuffix(".yaml").removesuffix(".yml")
        if name not in known:
            raise InputError(f'There is no file or built-in space "{source}". {suggest(path.stem, known)}')
        path = known[name]
    try:
        with path.open("rb") as file:
            return Space(Document(str(source), file.read(MAX_BYTES + 1)), built_in)
    except OSError as error:
        raise InputError(f"Cannot read {source}: {error.strerror}.") from None


class Space:
    def __init__(self, document: Document, built_in: bool = False) -> None:
        self.built_in = built_in
        self.name = Path(document.name).stem
        self.text = document.text
        self.file = document.parse(SpaceFile, document.data)
        self.written = document.data
        self._document = document
        self._check()

    def draw(self, draw: Draw, problem: Problem) -> Network | Pipeline:
        """The architecture for a sampler's choices. It may be impossible: call its `check`."""
        return self._make(Named(), draw, problem)

    def named(self, text: str, problem: Problem, length: float | None = None) -> Architecture:
        """The architecture with this name or notation, which must be possible."""
        is_baseline = text not in self.file.architectures and text.lower() == "baseline"
        named = Named(baseline="spectral") if is_baseline else self._follow(text)
        settings = dict(named.input)
        length_choice = choice_name(self.file.input.get("length_percent"))
        if length_choice and length_choice not in named.choices:
            settings.setdefault("length_percent", 100)
        if length is not None:
            if not 0 < length <= 100:
                raise InputError(f"--length is {length:g}, but it is a percentage above 0 and up to 100.")
            settings["length_percent"] = length
        try:
            if named.baseline:
                found = _baseline(named.baseline, problem).moved_to(problem, length)
            else:
                found = self._make(
                    named.model_copy(update={"input": settings}), given(named.choices), problem
                )
            found.check()
        except Impossible as error:
            raise InputError(
                f"{text} is impossible on examples of {problem.samples:,} samples: {error}. "
                "Choose another architecture, or longer examples with --window or --length."
            ) from None
        return found

    def parameters_of(self, name: str, problem: Problem) -> dict[str, Any]:
        """The Optuna parameters that lead to a named architecture."""
        drawn: dict[str, Any] = {}
        with suppress(Impossible):  # A search refuses it when it draws these again.
            self.draw(given(self._follow(name).choices, drawn), problem)
        return drawn

    def _make(self, named: Named, draw: Draw, problem: Problem) -> Network | Pipeline:
        expander = Expander(self.file.choices, draw)
        written = notation.read(named.like or "")
        drawn = [] if written else list(expander.layers(named.layers or self.file.layers))
        input_settings, recipe_settings = self.file.input | named.input, self.file.recipe | named.recipe
        if any(issubclass(KINDS[kind], SolvedLayer) for kind, _ in drawn):
            # It scales its own features and has no recipe, so those choices are not reached.
            length_percent = expander.settings({"length_percent": input_settings.get("length_percent", 100)})
            return _pipeline(drawn, Input(scale="none", **length_percent), problem)
        inputs = Input.model_validate(expander.settings(input_settings))
        length = max(1, int(problem.samples * inputs.length_percent / 100) // inputs.segments)
        recipe = Recipe.model_validate(in_samples(expander.settings(recipe_settings), length, problem.sfreq))
        shape = (min(recipe.crop or length, length), problem.channels)
        layers = written or settle(drawn, shape, problem.sfreq)
        return Network(problem=problem, input=inputs, layers=layers, recipe=recipe)

    def _follow(self, text: str) -> Named:
        """Merge a chain of `like`, so that what is left in `like` is notation or nothing."""
        known = self.file.architectures
        named = Named(like=text)
        for _ in range(len(known) + 1):
            if named.like is None or notation.read(named.like):
                return named
            base = known.get(named.like) or known.get(named.like.lower())
            if base is None:
                raise InputError(
                    f'{self._document.name} has no architecture "{named.like}". {suggest(named.like, known)} '
                    f"Notation such as '{notation.EXAMPLE}' works too."
                )
            named = Named(
                like=None if named.layers else base.like,
                baseline=base.baseline,
                layers=named.layers or base.layers,
                choices=base.choices | named.choices,
                input=base.input | named.input,
                recipe=base.recipe | named.recipe,
            )
        raise self._document.error(("architectures", text), "this name leads back to itself.")

    def _check(self) -> None:
        file, error = self.file, self._document.error
        checker = Checker(self._document, file.choices)
        checker.orders()
        checker.settings(Input, file.input, ("input",))
        checker.layers(file.layers, ("layers",))
        checker.settings(Recipe, file.recipe, ("recipe",))
        for name in file.choices.keys() - checker.used:
            raise error(
                ("choices", name), f"nothing uses this choice. Write ${name} somewhere, or remove it."
            )
        for i, (earlier, later) in enumerate(pairwise(file.stages), 1):
            if later.epochs < earlier.epochs or later.folds < earlier.folds or later == earlier:
                raise error(
                    ("stages", i), "a stage must add epochs or folds to the one before, and lose none."
                )
        for name, named in file.architectures.items():
            self._check_named(checker, named, ("architectures", name))
        for name in file.architectures:
            self._follow(name)
        gate = file.search.gate
        if gate.reference or "benchmark" in (gate.kind, *(p.gate for p in file.protocols.values())):
            self._check_name(gate.reference, ("search", "gate", "reference"))
        for i, name in enumerate(file.search.resize):
            self._check_resizes(name, ("search", "resize", i))
        for i, name in enumerate(file.search.start_with):
            self._check_name(name, ("search", "start_with", i))
            start = self._follow(name)
            if start != Named(choices=start.choices):
                raise error(("search", "start_with", i), f"{name} must be given by `choices` alone.")

    def _check_resizes(self, name: str, where: Where) -> None:
        choices = self.file.choices
        if name not in choices:
            raise self._document.error(where, f'there is no choice "{name}". {suggest(name, choices)}')
        if not all(type(option) in (int, float) for option in choices[name].options or [None]):
            raise self._document.error(where, f'"{name}" cannot be resized: it must be a list of numbers.')

    def _check_name(self, name: str | None, where: Where) -> None:
        known = self.file.architectures
        if name not in known:
            raise self._document.error(where, f"expected the name of an architecture. {suggest(name, known)}")

    def _check_named(self, checker: Checker, named: Named, where: Where) -> None:
        if named.like and not notation.read(named.like):
            self._check_name(named.like, where)
        if named.layers is not None:
            checker.layers(named.layers, (*where, "layers"))
        checker.settings(Input, named.input, (*where, "input"))
        checker.settings(Recipe, named.recipe, (*where, "recipe"))
        for name, value in named.choices.items():
            inner = (*where, "choices", name)
            checker.values(f"${name}", inner)
            for one in value if isinstance(value, list) and value else [value]:
                if not self.file.choices[name].allows(one):
                    raise self._document.error(inner, f"{one!r} is not among the values of this choice.")


def _baseline(name: Literal["spectral"] | Classifier, problem: Problem) -> Architecture:
    return baseline_pipeline(problem) if name == "spectral" else Classical(problem=problem, classifier=name)


def _pipeline(drawn: list[Drawn], inputs: Input, problem: Problem) -> Pipeline:
    samples = max(1, int(problem.samples * inputs.length_percent / 100))
    match settle(drawn, (samples, problem.channels), problem.sfreq):
        case (Features() as features, *beside, Head() as head):
            if all(isinstance(layer, Features) for layer in beside):
                return Pipeline(problem=problem, input=inputs, features=features, beside=beside, head=head)
    heads = " or ".join(f"`{kind}`" for kind, layer in KINDS.items() if issubclass(layer, Head))
    raise Impossible(f"a solved model is one or more layers of features, and then {heads}")


def default_data(space: Space) -> dict[str, Any] | None:
    """The arguments of `load_data` for the space's own data."""
    return space.file.data.load_arguments() if space.file.data.name else None
