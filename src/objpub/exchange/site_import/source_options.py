"""What the person importing says about an export, beyond its path."""

from dataclasses import dataclass
from pathlib import Path


@dataclass(frozen=True)
class SourceOptions:
    """The options for reading an export."""

    # The folder that blob paths start in, such as the old site's blobstorage.
    blobs: Path | None = None
    # The addresses at which the old site was served.
    old_urls: tuple[str, ...] = ()
