"""Importing discussions.json, in which Plone exports each object's comments."""

from collections.abc import Iterator, Mapping
from dataclasses import replace
from datetime import UTC, datetime
from typing import Any, ClassVar

from objpub.content.objects import Content
from objpub.content.richtext import parsed
from objpub.content.tree import path_of
from objpub.features.comments import importing
from objpub.features.comments.importing import ImportedComment
from objpub.features.comments.preferences import takes_comments
from objpub.features.comments.storage import PENDING, PUBLISHED, STATES, Conversation
from objpub.parsing.dates import to_datetime
from objpub.parsing.shapes import require_shape
from objpub.runtime.memory import sparingly
from objpub.runtime.visit import Visit
from objpub.services.preferences import changing
from objpub.services.site.feature_data import FeatureData, Origin, Record

_NAME = "discussions.json"
_TEXT = (str, None)
_KEYS = {
    "comment_id": (str, int),
    "in_reply_to": (str, int, None),
    "text": ({"data": _TEXT}, str, None),
    "creation_date": str,
    **dict.fromkeys(("modification_date", "author_name", "author_username", "review_state"), _TEXT),
}
_BLOCKS = "p, br, li, div, blockquote, pre, h1, h2, h3, h4, h5, h6"


class DiscussionFile(FeatureData):
    """The FeatureData of discussions.json."""

    file_shapes: ClassVar[Record] = {_NAME: {str: dict}}

    def validate_entry(self, name: str, entry: Any) -> None:
        items = entry.get("items", [])
        require_shape(items, [dict], "items")
        for number, item in enumerate(items):
            for key, shape in _KEYS.items():
                require_shape(item.get(key), shape, f"items[{number}].{key}")
        importing.require_valid([_comment(each) for each in items])

    def import_file(self, name: str, data: Any, origin: Origin) -> Iterator[str]:
        return _DiscussionImport(self.visit, origin).run(data)


class _DiscussionImport:
    """One attempt at importing the file."""

    def __init__(self, visit: Visit, origin: Origin) -> None:
        self._visit = visit
        self._origin = origin
        # Plone's exporters write no state. A site that moderates gets to look at each first.
        self._assumed_state = PENDING if visit.preferences["moderation_enabled"] else PUBLISHED
        self._assumed = 0

    def run(self, data: Mapping[str, Any]) -> Iterator[str]:
        """Store the comments, and describe what is left out or changed."""
        for uid, entry in sparingly(data.items(), self._visit.transaction.release_memory):
            items = entry.get("items", [])
            content = self._origin.content(uid)
            if content is None:
                if items:
                    yield f"{len(items)} comments on {uid}, which is not here"
                continue
            total = entry.get("items_total")
            if isinstance(total, int) and total > len(items):
                yield f"{path_of(content)} had {total} comments, and the export has {len(items)}"
            if items:
                yield from (f"{path_of(content)}: {each}" for each in self._store(content, items))
        if self._assumed:
            self._origin.note_doubt(
                f"{_NAME}: it does not say which comments awaited moderation, so {self._assumed} "
                f"are {self._assumed_state}; review them under Moderate comments"
            )

    def _store(self, content: Content, items: list[Record]) -> list[str]:
        present = Conversation(self._visit, content.docid).by_id
        comments = []
        for item in items:
            comment = self._with_author(_comment(item))
            has_state = bool(item.get("review_state"))
            if (old := present.get(comment.id)) is None:
                self._assumed += not has_state
                comments.append(
                    comment if has_state else replace(comment, state=self._assumed_state)
                )
            elif old.modified <= comment.modified:
                # What a moderator has decided here stays.
                is_settled = old.state != PENDING or not has_state
                comments.append(replace(comment, state=old.state) if is_settled else comment)
        notes = importing.store_conversation(self._visit, content.docid, comments)
        if marked_up := sum(map(_is_html, items)):
            notes.append(f"the formatting of {marked_up} comments, which are plain text here")
        self._origin.count("comments", len(items))
        # Only for new ones, so that a second run does not undo a Manager's choice.
        if any(each.id not in present for each in comments):
            self._turn_on(content)
        return notes

    def _with_author(self, comment: ImportedComment) -> ImportedComment:
        user = self._origin.user(comment.username)
        name = user.name if user else self._origin.author(comment.username)
        return replace(comment, username=name, is_owned=user is not None)

    def _turn_on(self, content: Content) -> None:
        """Turn comments on as far as Plone must have had them on for this object."""
        visit = self._visit
        if not visit.preferences["globally_enabled"]:
            changing.store_values(visit, {"globally_enabled": True})
            self._origin.note_setting("Comments are turned on")
        if takes_comments(visit, content) or content is visit.site:
            return
        if vars(content).get("allow_discussion") is None:
            types = [*visit.preferences["discussion_types"], content.portal_type]
            changing.store_values(visit, {"discussion_types": types}, check_names=False)
            self._origin.note_setting(f"The type {content.portal_type} takes comments")
        else:
            self._origin.note_doubt(
                f"{path_of(content)}: it has comments and does not allow discussion, so the API "
                "serves them and Volto does not show them; turn on Allow discussion to show them"
            )


def _comment(item: Record) -> ImportedComment:
    try:
        comment_id = int(item["comment_id"])
        in_reply_to = int(item.get("in_reply_to") or 0) or None
    except ValueError:
        raise ValueError("has a `comment_id` or an `in_reply_to` that is not a number") from None
    state = item.get("review_state") or PUBLISHED
    return ImportedComment(
        id=comment_id,
        in_reply_to=in_reply_to,
        text=_text(item),
        created=_moment(item["creation_date"], comment_id),
        modified=_moment(item.get("modification_date") or item["creation_date"], comment_id),
        # A state of another workflow may have hidden it.
        state=state if state in STATES else PENDING,
        author_name=item.get("author_name") or "",
        username=item.get("author_username") or "",
    )


def _moment(text: str, comment_id: int) -> datetime:
    try:
        # Older versions of Plone kept these dates in UTC, without saying so.
        return to_datetime(text, UTC)
    except ValueError as error:
        raise ValueError(f"has the comment {comment_id} with a bad date: {error}") from None


def _is_html(item: Record) -> bool:
    text = item.get("text")
    return isinstance(text, dict) and text.get("mime-type") == "text/html"


def _text(item: Record) -> str:
    text = item.get("text")
    data = (text["data"] if isinstance(text, dict) else text) or ""
    if not _is_html(item):
        return data
    body = parsed(data)
    body.strip_tags(["script", "style"])
    for link in body.css("a[href]"):
        if (address := link.attributes["href"]) and address != link.text():
            link.insert_after(f" ({address})")
    for block in body.css(_BLOCKS):
        block.insert_after("\n")
    return body.text().strip()
