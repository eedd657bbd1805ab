"""What is compared of an object. Plone's virtualenv imports this too."""

import hashlib
import json
from collections.abc import Iterator
from dataclasses import asdict, dataclass, field
from html.parser import HTMLParser
from pathlib import Path
from typing import Any


@dataclass
class Entry:
    """One object of a site. Its texts are the runs of letters in each form of its body."""

    type: str
    title: str
    state: str | None
    is_public: bool = False
    html_texts: list[str] = field(default_factory=list)
    block_texts: list[str] = field(default_factory=list)
    roles: dict[str, list[str]] = field(default_factory=dict)
    inherits_roles: bool = True
    # The SHA-256 of each file, by its field.
    files: dict[str, str] = field(default_factory=dict)
    position: int | None = None
    default_page: str | None = None
    comments: int = 0
    # The paths of its translations.
    translations: list[str] = field(default_factory=list)
    # Only for the site: each user's groups, at any remove.
    users: dict[str, list[str]] = field(default_factory=dict)


# A site's objects by their paths. That of the site itself is empty.
Site = dict[str, Entry]


def save(site: Site, path: Path) -> None:
    path.write_text(json.dumps({key: asdict(entry) for key, entry in site.items()}, indent=1))


def load(path: Path) -> Site:
    return {key: Entry(**values) for key, values in json.loads(path.read_text()).items()}


def parent_of(path: str) -> str:
    return path.rpartition("/")[0]


def digest(data: bytes) -> str:
    return hashlib.sha256(data).hexdigest()


def sorted_roles(local_roles: Any) -> dict[str, list[str]]:
    return {who: sorted(roles) for who, roles in local_roles.items() if roles}


def texts_of_html(markup: str) -> list[str]:
    parser = _TextParser()
    parser.feed(markup)
    parser.close()
    return _squeezed(parser.texts)


def texts_of_blocks(blocks: Any, layout: Any) -> list[str]:
    shown = ((blocks or {}).get(each) for each in (layout or {}).get("items", ()))
    return _squeezed([text for block in shown for text in _leaves(block)])


def _leaves(value: Any) -> Iterator[str]:
    """Yield the texts of Slate's and Draft.js's leaves, and of HTML, at any depth."""
    if isinstance(value, list):
        for each in value:
            yield from _leaves(each)
    elif isinstance(value, dict):
        for key, each in value.items():
            if key == "text" and isinstance(each, str):
                yield each
            elif key == "html" and isinstance(each, str):
                yield from texts_of_html(each)
            else:
                yield from _leaves(each)


def _squeezed(texts: list[str]) -> list[str]:
    return [squeezed for text in texts if (squeezed := "".join(text.split()))]


class _TextParser(HTMLParser):
    def __init__(self) -> None:
        super().__init__()
        self.texts: list[str] = []

    def handle_data(self, data: str) -> None:
        if self.cdata_elem is None:
            self.texts.append(data)
