"""Summaries: the short form of an object in listings and references, made from its brain alone."""

from collections.abc import Iterable
from datetime import datetime
from itertools import islice
from typing import Any

from objpub.adapters.info import comment_keys
from objpub.adapters.link_targets import LinkResolver
from objpub.catalog.brains import Brain
from objpub.content.extras import PREVIEW_LINK
from objpub.content.objects import Content
from objpub.content.types import ContentType
from objpub.errors import shown
from objpub.parsing.dates import iso_in_utc
from objpub.publishing.jsonschema import TEXT, list_of, nullable, record
from objpub.publishing.request import Request
from objpub.runtime.link_fields import link_columns
from objpub.runtime.visit import Visit
from objpub.services.media.picture_links import image_field, image_scales

Summary = dict[str, Any]

METADATA_PARAMETER = {"metadata_fields": list_of(TEXT)}
SUMMARY_SCHEMA = record(
    {
        "@id": TEXT,
        "@type": TEXT,
        "title": TEXT,
        "description": TEXT,
        "type_title": TEXT,
        "review_state": nullable(TEXT),
    },
    "@id",
    "@type",
    "title",
)

_ALL = "_all"
# What Plone's catalog holds for a date that is not set.
_EARLIEST = "1969-12-31T00:00:00+00:00"
_LATEST = "2499-12-31T00:00:00+00:00"
_SITE_KEYS = ("@id", "@type", "description", "title", "type_title")
# The built-in columns that this family serves under Plone's names, and not under their own.
_RENAMED_COLUMNS = frozenset({"author", "tags", "uid"})
_NO_COMMENTS = {
    "author_name": None,
    "commentators": (),
    "in_response_to": None,
    "last_comment_date": None,
    "total_comments": 0,
}
_SIZE_UNITS = ("KB", "MB", "GB", "TB")
_NO_SIZE = "0 KB"
_COUNTED_AT_ONCE = 50


class Summaries:
    """A maker of summaries, with the columns that `metadata_fields` adds to the usual keys.

    It checks no permission: its brains come from a search, or the caller has checked them.
    """

    def __init__(self, request: Request, metadata_fields: Iterable[str] = ()) -> None:
        self._visit = request.visit
        self._url_of = request.visit.links.of_path
        self._has_relation = request.visit.repository.relations.has_any
        self._wanted = dict.fromkeys(metadata_fields)
        self._wants_all = _ALL in self._wanted

    def __call__(self, brains: Iterable[Brain]) -> list[Summary]:
        """Summarise the results of a search, and count them against the limit on answers."""
        summaries: list[Summary] = []
        made = map(self._summary, brains)
        while some := list(islice(made, _COUNTED_AT_ONCE)):
            summaries += self._visit.budget.add(some)
        return summaries

    def of_docids(self, docids: list[int]) -> list[Summary]:
        """Do what a call does, but make a brain only where a summary needs more than its row."""
        visit = self._visit
        if self._wanted or len(docids) > _COUNTED_AT_ONCE:
            return self(visit.catalog.brains.page(docids))
        brains = visit.catalog.brains
        types = brains.types
        with_preview = visit.repository.relations.sources_among(docids, PREVIEW_LINK)
        summaries = []
        for docid, (parent, row) in zip(docids, brains.plain_rows(docids), strict=True):
            if row is None or docid in with_preview:
                summaries.append(self._summary(brains.brain(docid)))
            else:
                url = self._url_of(f"{brains[parent].path}/{row['id']}")
                summaries.append(_usual_keys(row, url, types[row["portal_type"]]))
        return visit.budget.add(summaries) if summaries else summaries

    def one(self, item: Brain | Content) -> Summary:
        """Summarise a brain as a listing shows it, or an object as a reference to it does."""
        if isinstance(item, Brain):
            return self._summary(item)
        return self.reference(self._visit.catalog.brains.brain(item.docid))

    def reference(self, brain: Brain) -> Summary:
        """Summarise an object that another one refers to, such as a parent or a related item.

        Plone makes these from the object, which leaves empty the keys that only its catalog has.
        """
        summary = self._summary(brain)
        if brain.parent_brain is None:
            return {key: summary[key] for key in (*_SITE_KEYS, *self._wanted) if key in summary}
        summary["getObjSize"] = None
        summary["mime_type"] = None
        summary["image_field"] = None
        summary["image_scales"] = summary["image_scales"] or {}
        return summary

    def _summary(self, brain: Brain) -> Summary:
        summary = _usual_keys(brain.column_values, self._url_of(brain.path), brain.type_info)
        if brain.detail_values or self._has_relation(brain.docid, PREVIEW_LINK):
            summary |= self._details(brain)
        if self._wants_all:
            return self._columns(brain, summary)
        if self._wanted:
            columns = self._columns(brain, summary)
            self._drop_unknown(columns)
            summary |= {name: columns[name] for name in self._wanted}
        return summary

    def _details(self, brain: Brain) -> Summary:
        """Return the keys that are empty for most objects."""
        details = brain.detail_values
        scales = image_scales(self._visit, brain)
        return {
            "getObjSize": _readable_size(details.get("media_size", 0)),
            "getRemoteUrl": remote_url(self._visit, brain),
            "head_title": details.get("head_title"),
            "image_field": image_field(scales),
            "image_scales": scales,
            "nav_title": details.get("nav_title"),
        }

    def _columns(self, brain: Brain, summary: Summary) -> Summary:
        """Return a summary with every column, under the names that Plone's catalog has."""
        row = brain.column_values
        created = _in_utc(row["created"])
        modified = _in_utc(row["modified"])
        effective = _in_utc(row["effective"])
        expires = _in_utc(row["expires"])
        first_creator = [row["author"]] if row["author"] else []
        columns = {name: value for name, value in row.items() if name not in _RENAMED_COLUMNS}
        for name, mapper in link_columns(self._visit, brain.type_info).items():
            if row.get(name):
                served = LinkResolver(self._visit, brain.docid).served
                columns[name] = mapper.map_links(row[name], served)
        if self._visit.preferences.get("globally_enabled"):
            # Plone has these columns only where its add-on for comments is installed.
            columns |= _NO_COMMENTS | comment_keys(self._visit, brain.docid)
            columns["last_comment_date"] = _in_utc(columns["last_comment_date"])
        return columns | {
            **summary,
            "CreationDate": created,
            "Creator": row["author"],
            "Date": effective or modified,
            "Description": row["description"],
            "EffectiveDate": effective or "None",
            "ExpirationDate": expires or "None",
            "ModificationDate": modified,
            "Subject": row["tags"] or [],
            "Title": row["title"],
            "Type": summary["type_title"],
            "UID": row["uid"],
            "block_types": brain.detail_values.get(
                "block_types", {} if brain.type_info.has_blocks else None
            ),
            "cmf_uid": None,
            "created": created,
            "expires": expires or _LATEST,
            "getIcon": "image" in (summary["image_scales"] or ()) or None,
            "getId": row["id"],
            "getPath": brain.path,
            "getURL": summary["@id"],
            "hasPreviewImage": summary["image_field"].startswith("preview_") or None,
            "is_folderish": brain.type_info.takes_children,
            "listCreators": [*first_creator, *brain.detail_values.get("further_creators", ())],
            "location": row["location"] or None,
            "modified": modified,
            "sync_uid": row["sync_uid"] or None,
        }

    def _drop_unknown(self, columns: Summary) -> None:
        for name in [name for name in self._wanted if name not in columns]:
            del self._wanted[name]
            self._visit.warnings.append(f"Skipped the unknown metadata field {shown(name)}")


def _usual_keys(row: dict[str, Any], url: str, content_type: ContentType) -> Summary:
    """Return the summary of an object that has no details, such as a file or a picture."""
    return {
        "@id": url,
        "@type": row["portal_type"],
        "description": row["description"],
        "effective": _in_utc(row["effective"]) or _EARLIEST,
        "end": row["end"] and _in_utc(row["end"]),
        "getObjSize": _NO_SIZE,
        "getRemoteUrl": None,
        "head_title": None,
        "image_field": "",
        "image_scales": None,
        "mime_type": row["mime_type"],
        "nav_title": None,
        "review_state": row["review_state"],
        "start": row["start"] and _in_utc(row["start"]),
        "title": row["title"],
        "type_title": content_type.display_title,
    }


def type_title(content_type: ContentType) -> str:
    return content_type.display_title


def remote_url(visit: Visit, brain: Brain) -> str | None:
    """Return where a Link leads, as a URL that this reader can follow."""
    stored = brain.detail_values.get("remoteUrl")
    return (
        LinkResolver(visit, brain.docid).served(stored, False) if isinstance(stored, str) else None
    )


def _in_utc(moment: Any) -> Any:
    """Turn a stored moment into UTC. An add-on's field of the same name may hold anything."""
    if not isinstance(moment, str) or moment.endswith("+00:00") or "T" not in moment:
        return moment
    try:
        return iso_in_utc(datetime.fromisoformat(moment))
    except (ValueError, OverflowError):
        return moment


def _readable_size(size: int) -> str:
    if size < 1024:
        return "1 KB" if size else _NO_SIZE
    power = min((size.bit_length() - 1) // 10, len(_SIZE_UNITS))
    return f"{size / 1024**power:.1f} {_SIZE_UNITS[power - 1]}"
