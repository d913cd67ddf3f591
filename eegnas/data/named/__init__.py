"""Data that has a name: `bonn`, `uci` and `demo`."""

from collections.abc import Callable

from eegnas.data.catalog import Catalog
from eegnas.data.named.bonn import bonn
from eegnas.data.named.demo import demo
from eegnas.data.named.uci import uci

NAMED: dict[str, Callable[[str], Catalog]] = {"bonn": bonn, "uci": uci, "demo": demo}
"""Each takes what follows the colon."""
