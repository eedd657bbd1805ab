"""A site of all that objpub allows and Plone does not."""

import base64
import io
from datetime import UTC, datetime
from typing import Any

from PIL import Image

from objpub import api
from objpub.content import tree
from objpub.features.comments.importing import ImportedComment, store_conversation
from objpub.features.working_copies.checkouts import check_out
from objpub.runtime.visit import Visit
from objpub.services.accounts import principals

_OPERATION = "plone.app.querystring.operation"
_IDS = (
    "_draft", "aq_parent", "x__", "a&b", "++x", "über", "日本", "REQUEST", "title", "keys",
    "portal_catalog", "acl_users", "manage_main", "getId", "view", "layout", "a b", "100%25",
    "Plone-news", "search", "index_html", "text", "start", "location", "path", "end",
)  # fmt: skip


def fill(visit: Visit) -> None:
    site = visit.site
    api.update_object(site, title="Awkward", text="<p>The front page.</p>")
    _add_people(visit)
    for name in _IDS:
        folder = _add(site, "Folder", name)
        _add(_add(folder, "Folder", name), "Document", "page", text="<p>Deep down.</p>")
    _add_values(_add(site, "Folder", "odd-values"))
    _add_pages(visit, _add(site, "Folder", "pages"))
    _add_other_types(_add(site, "Folder", "other-types"))
    _add_hidden(visit, _add(site, "Folder", "hidden"))


def _add(folder: Any, portal_type: str, name: str, /, **values: Any) -> Any:
    steps = {} if portal_type in ("File", "Image") else {"transition": "publish"}
    given = {"id": name, "title": f"The {name}"} | steps | values
    return api.create_object(
        folder, portal_type, **{k: v for k, v in given.items() if v is not None}
    )


def _file(name: str, data: bytes) -> dict[str, Any]:
    return {"data": base64.b64encode(data).decode(), "filename": name}


def _picture(colour: str) -> dict[str, Any]:
    stream = io.BytesIO()
    Image.new("RGB", (8, 8), colour).save(stream, "PNG")
    return _file(f"{colour}.png", stream.getvalue())


def _slate(text: str) -> dict[str, Any]:
    return {"@type": "slate", "value": [{"type": "p", "children": [{"text": text}]}]}


def _blocks(*blocks: dict[str, Any]) -> dict[str, Any]:
    by_id = {f"b{number}": each for number, each in enumerate(blocks)}
    return {"blocks": by_id, "blocks_layout": {"items": list(by_id)}}


def _add_people(visit: Visit) -> None:
    outer = principals.create_group(visit, "gardeners", {"roles": ["Reader"]})
    principals.nest_group(visit, principals.create_group(visit, "wardens", {}), [outer.name])
    for name, values in {
        "warden": {"email": "warden@example.org", "groups": ["wardens"], "timezone": "UTC"},
        "no-address": {"roles": ["Editor"], "fullname": "Nö Address", "language": "de"},
    }.items():
        principals.create_user(visit, name, values, has_password=False)


def _add_values(folder: Any) -> None:
    for portal_type in ("Document", "News Item", "Event", "Link", "File", "Image", "Collection"):
        _add(folder, portal_type, f"empty-{portal_type[:4].lower()}", title="")
    page = _add(folder, "Document", "far", effective="0900-01-01", expires="9990-12-31")
    _add(folder, "Document", "blank", title=" ", subjects=["a", " "], language="tlh", layout="")
    _add(folder, "Event", "no-end", start="2031-05-01T10:00:00Z", event_url="/Plone/odd-values")
    _add(folder, "Event", "no-start", end="2001-05-01T10:00:00Z", event_url="./nowhere")
    _add(folder, "Event", "ancient", start="0044-03-15T10:00:00Z", end="9990-01-01T00:00:00Z")
    weekly = "RRULE:FREQ=WEEKLY\nEXDATE;TZID=Europe/Berlin:20310508T100000\nRDATE:20310503T080000Z"
    when = {"start": "2031-05-01T08:00:00Z", "end": "2031-05-01T07:00:00Z", "whole_day": True}
    _add(folder, "Event", "weekly", recurrence=weekly, timezone="Europe/Berlin", **when)
    _add(folder, "Link", "inward", remoteUrl="/Plone/odd-values/far")
    _add(folder, "Link", "home", remoteUrl="/Plone")
    _add(folder, "File", "no-bytes.txt", file=_file("no-bytes.txt", b""))
    picture = _add(folder, "Image", "red.png", image=_picture("red"))
    _add(folder, "News Item", "lead", image=_picture("blue"), text="<p>With a picture.</p>")
    _add(folder, "Document", "previewed", preview_image_link=picture, relatedItems=[page, folder])
    _add(folder, "Document", "previewed-by-a-page", preview_image_link=page)
    query = [
        {"i": "path", "o": f"{_OPERATION}.string.absolutePath", "v": "/Plone/odd-values::1"},
        {"i": "portal_type", "o": f"{_OPERATION}.selection.any", "v": ["Event"]},
        {"i": "start", "o": f"{_OPERATION}.date.afterToday", "v": None},
    ]
    counts = {"limit": 0, "item_count": 0, "customViewFields": ["Title", "nothing"]}
    _add(folder, "Collection", "everything", query=query, text="<p>All of it.</p>", **counts)


def _add_pages(visit: Visit, folder: Any) -> None:
    markup = '<p>Write &lt;b&gt; &amp;amp; go <a href="/Plone">home</a>.</p><pre>a &lt;i</pre>'
    page = _add(folder, "Document", "html", text=markup)
    teaser = {"@type": "teaser", "href": [{"@id": f"resolveuid/{page.uid}"}], "overwrite": False}
    odd = ({"@type": "slate"}, {"@type": "unknown", "plaintext": "x"}, {"@type": "image"})
    parent = _add(folder, "Document", "blocks", **_blocks(_slate("Only <blocks>."), teaser, *odd))
    child = _add(parent, "Event", "child", start="2031-05-01", **_blocks(_slate("A child.")))
    _add(child, "File", "start", file=_file("notes.txt", b"Notes"))
    api.update_object(folder, default_page="html")
    stray = _add(folder, "Document", "stray", text="<p>Below a link.</p>")
    link = _add(folder, "Link", "link-with-child", remoteUrl="https://example.org")
    tree.detach(stray)
    tree.attach(link, stray)
    now = datetime.now(UTC)
    comments = [
        ImportedComment(id=1, text="Seen <by> all", created=now, modified=now, username="warden"),
        ImportedComment(id=2, text="A reply", created=now, modified=now, in_reply_to=1),
        ImportedComment(id=3, text="Waiting", created=now, modified=now, state="pending"),
    ]
    for commented in (page, child):
        store_conversation(visit, commented.docid, comments)


def _add_other_types(folder: Any) -> None:
    _add(folder, "Gallery", "gallery", text="<p>Pictures.</p>")
    _add(folder, "Card", "card", name="Ada")
    topic = _add(_add(folder, "Forum", "forum"), "Topic", "topic")
    _add(topic, "Message", "message", text="<p>A message.</p>", email="writer@example.org")
    group = _add(folder, "Package Group", "packages")
    _add(group, "Package", "package", text="<p>A package.</p>", file=_file("secret.zip", b"PK"))


def _add_hidden(visit: Visit, folder: Any) -> None:
    _add(folder, "Document", "pending", transition="submit")
    private = _add(folder, "Folder", "private", transition=None)
    private.local_roles = {**private.local_roles, "wardens": ("Editor", "Reader")}
    private.inherits_roles = False
    _add(private, "File", "follows.txt", file=_file("follows.txt", b"Follows"))
    _add(private, "Document", "published")
    own_state = _add(folder, "File", "private.txt", file=_file("private.txt", b"Private"))
    own_state.workflow_state = private.workflow_state
    _add(folder, "Document", "lost-workflow").workflow_state = ("gone_workflow", "published")
    check_out(visit, _add(folder, "Document", "checked-out", text="<p>The original.</p>"))
