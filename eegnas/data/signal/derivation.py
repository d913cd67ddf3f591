"""How a wanted channel follows from those that a file has."""

from collections import deque
from collections.abc import Sequence
from functools import lru_cache, partial

from eegnas.data.signal.channels import (
    COMMON_REFERENCES,
    EARS,
    OTHER_EAR_NAME,
    key,
    nodes,
    poles,
    short_name,
)
from eegnas.data.signal.eeg_choice import by_names
from eegnas.errors import InputError
from eegnas.units import listing

Derivation = tuple[tuple[int, float], ...]
"""A channel as a sum of (row, weight) terms."""


@lru_cache(maxsize=4096)
def derive(labels: tuple[str, ...], wanted: str) -> Derivation | None:
    """How to get `wanted` from channels with these labels, or None. If two have one name, the first is used."""
    scalp = by_names(labels).on_the_scalp
    for same in (str.strip, partial(nodes, on_the_scalp=scalp), partial(key, on_the_scalp=scalp)):
        for row, label in enumerate(labels):
            if same(label) == same(wanted):
                return ((row, 1),)
    first, second = nodes(wanted, scalp)
    edges = [nodes(label, scalp) for label in labels]
    if second in COMMON_REFERENCES:
        to_ear = [row for row, edge in enumerate(edges) if edge[0] == first and edge[1] in EARS]
        return ((to_ear[0], 1),) if len(to_ear) == 1 else None
    # Each channel is the difference of two electrodes, so any path between two gives their difference.
    paths: dict[str, Derivation] = {first: ()}
    queue = deque([first])
    while queue:
        node = queue.popleft()
        for row, (plus, minus) in enumerate(edges):
            for here, there, sign in ((plus, minus, 1), (minus, plus, -1)):
                if here == node and there not in paths:
                    paths[there] = (*paths[node], (row, sign))
                    queue.append(there)
    if scalp and second not in paths:
        second = OTHER_EAR_NAME.get(second, second)
    return paths.get(second) or None


def ear_notes(labels: Sequence[str], wanted: Sequence[str], plans: Sequence[Derivation]) -> tuple[str, ...]:
    """A note if an ear's reference was found under its other name."""
    taken = set()
    for channel, plan in zip(wanted, plans, strict=True):
        ear, used = nodes(channel)[1], {node for row, _ in plan for node in nodes(labels[row])}
        if ear not in used and OTHER_EAR_NAME.get(ear) in used:
            taken.add(ear)
    if not taken:
        return ()
    found = " and ".join(OTHER_EAR_NAME[ear] for ear in sorted(taken))
    return (f"Took {found} for {' and '.join(sorted(taken))}, as other names of the same references.",)


class MissingChannels(InputError):
    """Some of the wanted channels are not in a file, and cannot be derived from its channels."""

    def __init__(self, name: str, labels: tuple[str, ...], wanted: Sequence[str]) -> None:
        self.absent = list(dict.fromkeys(channel for channel in wanted if not derive(labels, channel)))
        quoted = listing([f'"{channel}"' for channel in self.absent], most=40)
        shown = listing([short_name(label) for label in labels if label.strip("-. ")], most=40)
        noun = "channel" if len(self.absent) == 1 else "channels"
        self.cause = (
            f"{name} has no {noun} {quoted}{_why_not_derived(labels, self.absent)}. Its channels are {shown}."
        )
        super().__init__(f"{self.cause} Choose with --channels.")


def _why_not_derived(labels: Sequence[str], absent: Sequence[str]) -> str:
    if not (bipolar := [name for name in absent if nodes(name)[1] not in COMMON_REFERENCES]):
        return ""
    known = {node for label in labels for node in nodes(label)}
    pairs = (pair for name in bipolar for pair in zip(poles(name), nodes(name), strict=True))
    lacking = list(dict.fromkeys(pole for pole, node in pairs if node not in known))
    reason = f"{' and '.join(lacking)} {'is' if len(lacking) == 1 else 'are'} missing"
    subject = "it" if len(absent) == 1 else "they"
    return f", and {subject} cannot be derived: {reason if lacking else 'the two share no reference'}"
