"""Data that has a name: `bonn`, `uci` and `demo`."""

from collections.abc import Callable

from eegnas.data.layouts.catalog import Catalog
from eegnas.data.named.bonn import bonn_catalog
from eegnas.data.named.demo import demo_catalog
from eegnas.data.named.uci import uci_catalog

NAMED: dict[str, Callable[[str], Catalog]] = {"bonn": bonn_catalog, "uci": uci_catalog, "demo": demo_catalog}
"""Each takes what follows the colon."""
