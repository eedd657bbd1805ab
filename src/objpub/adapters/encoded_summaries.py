"""A listing's summaries as JSON, made from the catalog's rows without parsing them.

A row is stored as JSON, and the default IInfo only adds keys to its end. This gives the same bytes
as `info.describe`, to which it leaves every document that is out of the ordinary.
"""

import re
from collections.abc import Callable
from typing import Any
from urllib.parse import quote

import orjson

from objpub.adapters.info import ADDED_KEYS, NO_COMMENTS, Info, describe
from objpub.catalog.indexes.path import NO_PARENT
from objpub.catalog.indexes.rows import DETAILS
from objpub.content.comment_totals import stored_totals
from objpub.interfaces import IInfo
from objpub.runtime.link_fields import link_columns
from objpub.runtime.visit import Visit

# The uid, id and type at the start of a row, if they have no JSON escapes. The id is captured a
# second time if it needs none in a URL either.
_ROW_START = re.compile(
    rb'\{"uid":"(\w+)","id":"(([\w.~-]+)|[^"\\]+)","portal_type":"([^"\\]+)"'
).match
# A row ends with this, its parent's docid and a brace.
_PARENT_KEY = b',"^":'
_HAS_DETAILS = re.compile(re.escape(f'{DETAILS}":'.encode())).search
_PATH_KEY = b',%b,"path":"' % orjson.dumps(NO_COMMENTS)[1:-1]
_PARENT_KEYS = b'","parent_uid":"%b","parent_id":"%b","parent_url":"%b%b"}'

# What a folder's children have in common: their paths and their URLs up to their ids, and the end
# of their summaries.
_Folder = tuple[bytes, bytes, bytes]
# A type's `api_url` up to the uid, and whether its summaries say only what its rows do.
_Type = tuple[bytes, bool]


class EncodedSummaries:
    """The encoder of one answer's summaries. `json_bytes` encodes those that an IInfo makes."""

    def __init__(self, visit: Visit, json_bytes: Callable[[Any], bytes]) -> None:
        self._visit = visit
        self._json_bytes = json_bytes
        self._rows = visit.catalog.brains.rows
        self._commented = stored_totals(visit.repository.shelves)
        self._base_url = _escaped(f"{visit.links.application}/")
        self._virtual_root = visit.links.virtual_root.encode()
        self._types: dict[bytes, _Type] = {}
        # By the end of a child's row.
        self._folders: dict[bytes, _Folder] = {b"%d}" % NO_PARENT: (b"/", self._base_url, b'"}')}

    def encode(self, docids: list[int]) -> bytes:
        """Return the summaries of some documents, with commas between them."""
        visit = self._visit
        folders = self._folders
        types = self._types
        commented = self._commented
        # A virtual root's URL does not end with its id.
        root_name = self._virtual_root.rpartition(b"/")[2]
        summaries = []
        for docid, row in zip(docids, self._rows.get_many(docids), strict=True):
            columns, _, row_end = row.rpartition(_PARENT_KEY)
            start = _ROW_START(columns)
            if start and (folder := folders.get(row_end) or self._folder(row_end)):
                uid, name, url_name, portal_type = start.groups()
                api_url, is_plain = types.get(portal_type) or self._type(portal_type)
                if is_plain and docid not in commented and name != root_name:
                    path, url, ending = folder
                    pieces = (
                        _without_details(columns) if _HAS_DETAILS(columns) else columns,
                        _PATH_KEY, path, name,
                        b'","url":"', url, url_name or quote(name).encode(),
                        b'","api_url":"', api_url, uid,
                        ending,
                    )  # fmt: skip
                    summaries.append(b"".join(pieces))
                    continue
            summaries.append(self._json_bytes(describe(visit, visit.catalog.brains.brain(docid))))
        return b",".join(summaries)

    def _folder(self, child_end: bytes) -> _Folder | None:
        """Read the folder that the end of a row names, unless its path has JSON escapes."""
        columns, _, row_end = self._rows.get(int(child_end[:-1])).rpartition(_PARENT_KEY)
        start = _ROW_START(columns)
        if not start or not (above := self._folders.get(row_end) or self._folder(row_end)):
            return None
        uid, name, url_name, portal_type = start.groups()
        api_url, _ = self._types.get(portal_type) or self._type(portal_type)
        path = above[0] + name
        if path == self._virtual_root:
            url = self._base_url
        else:
            url = above[1] + (url_name or quote(name).encode()) + b"/"
        folder = path + b"/", url, _PARENT_KEYS % (uid, name, api_url, uid)
        self._folders[child_end] = folder
        return folder

    def _type(self, name: bytes) -> _Type:
        visit = self._visit
        content_type = visit.types[name.decode()]
        is_plain = (
            visit.app.registry.adapters.lookup1(content_type.brain_provides, IInfo) is Info
            and not link_columns(visit, content_type)
            and visit.model.definitions.columns.keys().isdisjoint(ADDED_KEYS)
        )
        self._types[name] = _escaped(visit.links.api_url(content_type, "")), is_plain
        return self._types[name]


def _escaped(text: str) -> bytes:
    return orjson.dumps(text)[1:-1]


def _without_details(columns: bytes) -> bytes:
    values = orjson.loads(columns + b"}")
    values.pop(DETAILS, None)
    return orjson.dumps(values)[:-1]
