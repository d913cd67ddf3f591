"""EDF+ files without signals, which viewers lay over a recording."""

import warnings
from collections.abc import Iterable
from datetime import datetime

from eegnas.outputs import Output

_EDF_YEARS = range(1985, 2085)


def write_annotations(out: Output, marks: Iterable[tuple[float, float, str]], start: datetime | None) -> None:
    """Each mark is an onset, a duration and a text."""
    import edfio

    start = start if start and start.year in _EDF_YEARS else None
    with warnings.catch_warnings(action="ignore"):
        edf = edfio.Edf(
            [],
            recording=edfio.Recording(startdate=start.date() if start else None),
            starttime=start.time() if start else None,
            annotations=[edfio.EdfAnnotation(round(a, 3), round(b, 3), text) for a, b, text in sorted(marks)],
        )
    out.write(edf.to_bytes())
