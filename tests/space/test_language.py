import pytest
from hypothesis import given
from hypothesis import strategies as st

from eegnas import InputError
from eegnas.space import notation
from eegnas.space.choices import given as settled
from eegnas.space.document import Document
from eegnas.space.layer_base import Impossible
from eegnas.space.problem import Problem
from eegnas.space.space import Space, load_space

TEXT = """\
choices:
  depth: {min: 1, max: 9}
  width: [8, 16]
layers:
  - repeat: $depth
    layers:
      - conv: {filters: $width, kernel: 100ms}
      - max_pool
  - global_pool
recipe: {learning_rate: 1e-3}
"""
PROBLEM = Problem(channels=2, samples=400, sfreq=200, classes=2)


def space(text):
    return Space(Document("mine.yaml", text if isinstance(text, bytes) else text.encode()))


@pytest.mark.parametrize(
    ("right", "wrong", "message"),
    [
        ("kernel:", "kernal:", r'line 7: .*kernal.*Did you mean "kernel"'),
        ("- max_pool", "- maxpool", r'line 8: .*Did you mean "max_pool"'),
        ("$width", "$widht", r'line 7: .*Did you mean "width"'),
        ("recipe:", "recipie:", r'line 10: .*Did you mean "recipe"'),
        ("[8, 16]", "[8, 0]", r"line 7: .*filters.*got 0"),
        ("min: 1, max: 9", "min: 9, max: 1", r"line 2: choices.depth: .*min the lower"),
        ("learning_rate: 1e-3", "optimizer: adma", r'line 10: .*Did you mean "adam"'),
        ("  width", "\twidth", r"line 3: .*spaces, not tabs"),
        ("  width", "  depth", r'line 3: .*"depth" is given twice'),
        ("$width", "8", r"line 3: .*nothing uses this choice"),
        ("1e-3", "!!python/name:os.getcwd ''", r"line 10: not valid YAML"),
    ],
)
def test_a_mistake_gets_its_file_line_key_and_nearest_spelling(right, wrong, message):
    with pytest.raises(InputError, match=f"mine.yaml, {message}"):
        space(TEXT.replace(right, wrong))


@given(st.data())
def test_any_damage_gives_a_space_or_a_message_that_names_the_file(data):
    text = load_space(data.draw(st.sampled_from(["kurdthongmee", "compact"]))).text
    start = data.draw(st.integers(0, len(text)))
    damaged = text[:start] + data.draw(st.text("-:[]{}$ \n,1a", max_size=3)) + text[start + 2 :]
    try:
        outcome = f"{space(damaged).name}.yaml"
    except InputError as error:
        outcome = str(error)
    assert "mine.yaml" in outcome


def test_aliases_cannot_expand_without_bound():
    levels = [f"a{n + 1}: &a{n + 1} [{', '.join([f'*a{n}'] * 9)}]" for n in range(9)]
    with pytest.raises(InputError, match="fewer aliases"):
        space("\n".join(["a0: &a0 1", *levels]))


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_file_from_windows_is_the_same_space(encoding):
    assert space(TEXT.replace("\n", "\r\n").encode(encoding)).file == space(TEXT).file


def test_sizes_in_time_follow_the_rate_that_reaches_each_layer():
    found = space(TEXT).draw(settled({"depth": 3}), PROBLEM)
    assert [layer.kernel for layer in found.layers[:6:2]] == [20, 10, 5]


def test_pooling_to_nothing_and_absurd_sizes_are_impossible():
    with pytest.raises(Impossible, match="only 1 are left"):
        space(TEXT).draw(settled({"depth": 9}), PROBLEM).check()
    with pytest.raises(Impossible, match="the most allowed"):
        space(TEXT.replace("[8, 16]", "[9000]")).draw(settled({"depth": 2}), PROBLEM).check()


counts = st.integers(1, 999)


@given(st.lists(st.tuples(counts, counts, counts), min_size=1, max_size=5), st.lists(counts, max_size=3))
def test_the_notation_reads_back_as_written(pairs, widths):
    text = "_".join([*("({}_{})_{}".format(*pair) for pair in pairs), "F", *map(str, widths)])
    assert notation.write(notation.read(text)) == text
