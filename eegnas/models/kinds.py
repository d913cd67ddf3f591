"""Looks up the code that fits, reads and converts an architecture."""

from typing import Any

from eegnas.models.classical import ClassicalKind
from eegnas.models.ensemble import EnsembleKind
from eegnas.models.kind import Kind
from eegnas.models.network.kind import NetworkKind
from eegnas.models.pipeline import PipelineKind
from eegnas.space.architecture import Architecture, Classical, Ensemble, Network, Pipeline


def kind_of(architecture: Architecture) -> Kind[Any]:
    return _KINDS[type(architecture)](architecture)


def _ensemble_kind(ensemble: Ensemble) -> EnsembleKind:
    return EnsembleKind(ensemble, [kind_of(member.architecture) for member in ensemble.members])


_KINDS: dict[type[Architecture], Any] = {
    Network: NetworkKind,
    Pipeline: PipelineKind,
    Ensemble: _ensemble_kind,
    Classical: ClassicalKind,
}
