"""The first step of a search with `--max-channels`."""

from dataclasses import replace

from eegnas.data.fewer_channels import with_channels
from eegnas.searching.driver.request import SearchRequest
from eegnas.searching.electrodes import choose_electrodes
from eegnas.study.info import ElectrodeStep, StudyInfo
from eegnas.study.split import SearchSplit


def on_fewer_electrodes(
    request: SearchRequest, stored: StudyInfo | None
) -> tuple[SearchRequest, list[ElectrodeStep]]:
    """A stored study keeps those that it chose."""
    dataset, settings = request.dataset, request.settings
    names, count = dataset.preparation.channels, settings.max_channels
    if not count or count >= len(names):
        return request, []
    if stored:
        steps = stored.electrodes
    else:
        steps = choose_electrodes(
            dataset, SearchSplit.make(dataset, settings, request.outer), count, settings.seed
        )
    chosen = {step.added for step in steps[:count]}
    return replace(request, dataset=with_channels(dataset, [name for name in names if name in chosen])), steps
