"""Importing collective.exportimport's format."""

import base64
import hashlib
import json
import re

import pytest
from collective_exports import OLD, at_path, encoded, html, old, write_files
from exports import load, uid
from helpers import database, picture

from objpub.errors import Invalid
from objpub.testing import Client

OPERATION = "plone.app.querystring.operation."
LINKS = {
    f"resolveuid/{uid(3)}/image_preview": "/docs/shed.png/@@images/image/preview",
    "shed.png/image": "/docs/shed.png/@@download/image",
    "shed.png/@@images/0b5f3a6e-1c2d-4e5f-8a9b-0c1d2e3f4a5b.png": "/docs/shed.png/@@images/image",
    f"{OLD}/docs/plan.txt/at_download/file": "/docs/plan.txt/@@download/file",
    "/sites/garden/docs/shed.png/image_view_fullscreen": "/docs/shed.png",
    # Zope would find `fair` above the folder.
    "fair?day=1&amp;x=2#top": "/fair?day=1&amp;x=2#top",
}
TEXT = "".join(
    f'<a href="{url}">{OLD}</a>' for url in [*LINKS, f"{OLD}/wiki", "https://x.org/docs"]
)
PLONE_4 = [
    old("/docs", "Large Plone Folder", 1, excludeFromNav=True, location=""),
    old(
        "/docs/page",
        "Document",
        2,
        text=html(TEXT),
        subject=["soil"],
        description={"content-type": "text/plain", "data": "Dig."},
        effectiveDate="2012-03-04T05:06:07",
        expirationDate="2499-12-31T00:00:00+00:00",
        creation_date="2011-01-02T03:04:05+00:00",
        relatedItems=[f"{OLD}/fair", f"{OLD}/gone"],
        next_item={"@id": f"{OLD}/docs/shed.png"},
    ),
    old("/docs/shed.png", "Image", 3, image=encoded(picture(), "shed.png", "image/png")),
    old("/docs/plan.txt", "File", 4, file=at_path("0x00/0x1a/0x03.blob")),
    old("/docs/far.pdf", "File", 5, file={"download": f"{OLD}/far", "filename": "f", "size": 9}),
    None,
    old(
        "/fair",
        "Event",
        6,
        startDate="2031-05-01T08:00:00+00:00",
        endDate="2031-05-01T16:00:00+00:00",
        contactName="The wardens",
        eventUrl="",
        language={"token": "de", "title": "Deutsch"},
    ),
    old(
        "/all",
        "Topic",
        7,
        query=[{"i": "path", "o": f"{OPERATION}string.path", "v": "/sites/garden/docs::1"}],
        limitNumber=True,
        itemCount=7,
    ),
    old(
        "/all/pages",
        "Topic",
        8,
        query=[{"i": "portal_type", "o": f"{OPERATION}selection.is", "v": ["Document", "Topic"]}],
        acquireCriteria=True,
    ),
    old("/front-page", "Document", 9, text=html("<p>Welcome.</p>")),
    old("/secret", "Document", 10, review_state="private"),
    {"unexported_paths": [{"path": f"{OLD}/broken", "message": f"Error exporting {OLD}/broken"}]},
]


def test_a_site_of_plone_4(site, admin, anonymous, tmp_path):
    export = write_files(
        tmp_path / "export",
        {
            "garden.json": PLONE_4,
            "blobstorage/0x00/0x1a/0x03.blob": b"Beans in May.",
            "export_ordering.json": [{"uuid": uid(4), "order": 0}, {"uuid": uid(2), "order": 1}],
            "export_defaultpages.json": [{"uuid": "plone_site_root", "default_page": "front-page"}],
            "export_localroles.json": [
                {"uuid": uid(10), "localroles": {"ann": ["Reader"]}},
                {"uuid": uid(99), "block": 1},
            ],
            "export_relations.json": [
                {"from_uuid": uid(2), "to_uuid": uid(6), "relationship": "relatesTo"}
            ],
            "export_redirects.json": {"/sites/garden/fete": "/sites/garden/fair"},
            "export_settings.json": {"plone.site_title": "Garden"},
        },
    )
    report = load(site, export / "garden.json")

    page = admin.get(uid(2))
    assert (page["subjects"], page["description"]) == (["soil"], "Dig.")
    assert page["effective"] == "2012-03-04T05:06:07+00:00"
    assert page["created"] == "2011-01-02T03:04:05+00:00"
    assert [each["uid"] for each in page["relatedItems"]] == [uid(6)]
    assert page.keys().isdisjoint({"subject", "effectiveDate", "next_item"})
    links = re.findall('href="([^"]*)"', page["text"])
    inside = [f"http://localhost/Plone{path}" for path in LINKS.values()]
    assert links == [*inside, f"{OLD}/wiki", "https://x.org/docs"]
    assert page["text"].count(f">{OLD}<") == len(links)
    for link in inside:
        anonymous.http.get(link, status=200)
    assert anonymous.http.get("/Plone/docs/plan.txt/at_download/file").body == b"Beans in May."
    assert anonymous.http.get("/Plone/docs/shed.png/image_thumb").content_type == "image/png"

    fair = admin.get(uid(6))
    assert (fair["start"], fair["language"]) == ("2031-05-01T08:00:00+00:00", "de")
    assert fair["contact_name"] == "The wardens"
    folder = admin.get(uid(1))
    assert (folder["portal_type"], folder["exclude_from_nav"]) == ("Folder", True)
    assert admin.get(uid(7))["limit"] == 7

    def listed(path):
        return [each["title"] for each in anonymous.http.get(f"/Plone/++api++{path}").json["items"]]

    assert listed("/docs")[:2] == ["plan.txt", "page"]
    assert listed("/all/pages") == ["page"]
    assert "Welcome." in anonymous.http.get("/Plone", headers={"Accept": "text/html"}).text
    assert anonymous.http.get("/Plone/fete", status=301).location == "http://localhost/Plone/fair"
    anonymous.http.get("/Plone/secret", status=401)
    for line in (
        f"/docs/far.pdf: file is only a link to {OLD}/far",
        f"Error exporting {OLD}/broken",
        f"/docs/page: relatedItems to {OLD}/gone",
        "export_localroles.json: 1 about objects that are not in the export",
        "nothing reads (1):\n  export_settings.json",
        "The time zone of some dates: 1 were read",
        "Users and groups: it has no export_members.json",
    ):
        assert line in report


def test_people_comments_and_translations(site, admin, anonymous, tmp_path):
    salt = b"pepper"
    digest = base64.b64encode(hashlib.sha1(b"ann-pass-123" + salt).digest() + salt).decode()
    ann = {"username": "ann", "password": f"{{SSHA}}{digest}", "roles": [], "groups": ["wardens"]}
    wardens = {"groupid": "wardens", "roles": [], "groups": [], "principals": ["ann"]}
    comment = {
        "comment_id": "1400000000000000",
        "in_reply_to": None,
        "author_name": "Ann",
        "author_username": "ann",
        "creation_date": "2014-05-13T16:53:20",
        "modification_date": "2014-05-13T16:53:20",
        "text": {"data": "Lovely beans.", "mime-type": "text/plain"},
    }
    files = {
        "garden.json": [
            old("/beans", "Document", 1, language="en", allowDiscussion=True),
            old("/bohnen", "Document", 2, language="de", review_state="private"),
        ],
        "export_members.json": {"groups": [wardens], "members": [ann]},
        "export_localroles.json": [{"uuid": uid(2), "localroles": {"wardens": ["Reader"]}}],
        "export_translations.json": [{"en": uid(1), "de": uid(2)}],
        "export_discussion.json": [{"uuid": uid(1), "conversation": {"items": [comment]}}],
    }
    load(site, write_files(tmp_path / "export", files))
    anonymous.http.get("/Plone/bohnen", status=401)
    as_ann = Client(site, "ann", "ann-pass-123")
    assert as_ann.get(uid(2))["title"] == "bohnen"
    (translation,) = admin.get("/Plone/++api++/beans/@translations")["items"]
    assert translation["@id"].endswith("/bohnen")
    (arrived,) = admin.get("/Plone/++api++/beans/@comments")["items"]
    assert "Lovely beans." in arrived["text"]["data"]


def test_a_folder_that_is_only_implied_can_be_imported_later(site, anonymous, tmp_path):
    page = old("/docs/page", "Document", 2, site="http://nohost/garden")
    page["parent"]["UID"] = uid(1)
    folder = old("/docs", "Folder", 1, site="http://nohost/garden", title="Papers")
    write_files(tmp_path, {"a/Document.json": [page], "b/Folder.json": [folder]})
    assert "was guessed (1):\n  http://nohost/garden" in load(site, tmp_path / "a")
    anonymous.http.get("/Plone/docs", status=401)
    load(site, tmp_path / "b")
    assert anonymous.http.get("/Plone/docs").json["title"] == "Papers"
    assert anonymous.http.get("/Plone/docs/page").json["uid"] == uid(2)


def test_malformed_input_is_named_and_nothing_is_written(site, tmp_path):
    good = old("/a", "Document", 1)

    def second(kind="Document", **values):
        return {"x.json": [good, old("/b", kind, 2, **values)]}

    def text(before, after):
        return {"x.json": json.dumps(second()["x.json"], indent=4).encode().replace(before, after)}

    b = re.escape(f"x.json, object 2 ({OLD}/b) ")
    cases = [
        (second(UID=None), b + "lacks `UID`"),
        (second(UID=uid(1)), b + r"has the same UID as x.json, object 1 \("),
        (second(**{"@id": f"{OLD}/a"}), "object 2 .* has the same path as x.json, object 1"),
        (second(**{"@id": f"{OLD}/@@b"}), "object 2 .* has a path that cannot be served"),
        (second("File", file=encoded(b"x") | {"data": "QQ=!"}), b + ".*`file` .* valid base64"),
        (second("File", file=at_path("blobs/../../x")), b + ".* outside the export"),
        (second("File", file=at_path("/etc/hosts")), b + ".* outside the export"),
        (second(count=float("nan")), b + "has 'NaN'"),
        (text(b'"title": "b"', b'"title" "b"'), b + r"is not valid JSON: .* \(line 25\)"),
        (text(b'"title": "b"', b'"title": "\xe9"'), "x.json is not valid UTF-8 after .*title"),
        (text(b"}\n]", b""), b + "is cut off"),
        (text(b"\n]", b""), "x.json is cut off after object 2"),
        (text(b"\n]", b"]]"), "text follows its list"),
        ({"x.json": [good, 5]}, "x.json, object 2 is 5, and not an object"),
        ({"1.json": good, "2.json": b""}, "2.json is empty"),
        ({"1.json": good, "2.json": {"title": "b"}}, "2.json lacks `@id`"),
        (second() | {"ordering.json": [{"uuid": "a"}]}, "ordering.json, entry 1 lacks .*order"),
        (second() | {"localroles.json": [{"uuid": "a", "localroles": []}]}, "entry 1 cannot"),
        (second() | {"members.json": {"members": [{}]}}, "members.json lacks .*username"),
        (second() | {"members.json": {}, "export_members.json": {}}, "has both"),
        ({"content/1/data.json": good}, "has no content/__metadata__.json"),
    ]
    before = database(site).lastTransaction()
    for number, (files, complaint) in enumerate(cases):
        with pytest.raises(Invalid, match=complaint):
            load(site, write_files(tmp_path / str(number), files))
    assert database(site).lastTransaction() == before
