"""Fetching a published file, checked against its known digest."""

import logging
import sys
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple
from urllib.parse import urlsplit

_TIMEOUT_SECONDS = (3, 20)


class Mirror(NamedTuple):
    url: str
    checksum: str
    """Such as `sha256:...`. Hosts may serve different bytes for the same data."""


class DownloadError(Exception):
    """Every source failed. The text says what went wrong at each host."""


def download(sources: Sequence[Mirror], target: Path) -> None:
    """Try each source in turn. Nothing is left at `target` unless it is whole."""
    import pooch

    pooch.get_logger().setLevel(logging.ERROR)
    failures = []
    for source in sources:
        host = urlsplit(source.url).hostname
        print(f"Downloading {target.name} from {host}", file=sys.stderr, flush=True)
        try:
            downloader = pooch.HTTPDownloader(timeout=_TIMEOUT_SECONDS)
            pooch.retrieve(source.url, source.checksum, target.name, target.parent, downloader=downloader)
        except OSError as error:
            response = getattr(error, "response", None)
            if response is not None:
                failures.append(f"{host} answered {response.status_code}")
            elif hasattr(error, "request"):
                failures.append(f"{host} cannot be reached")
            else:
                failures.append(f"{target.parent} cannot be written ({error.strerror})")
        except ValueError:
            failures.append(f"{host} sent a file with the wrong checksum")
        else:
            return
    raise DownloadError("; ".join(failures))
