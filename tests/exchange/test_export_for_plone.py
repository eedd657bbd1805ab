"""What Plone's importer reads of an export. `python -m benchmarks roundtrip` runs that importer."""

import json

import pytest
from click.testing import CliRunner
from exports import blob, exported, import_into, quietly, uid, write_export
from helpers import picture

from objpub import api
from objpub.cli.main import objpub
from objpub.errors import Invalid
from objpub.exchange.site_export.exporter import export_site
from objpub.exchange.site_export.for_plone.destination import Destination
from objpub.exchange.site_import.concessions import is_plone_only, restored
from objpub.features.comments.importing import ImportedComment, store_conversation
from objpub.runtime.visit import current_visit, system_visit
from objpub.services.accounts import principals

WORKFLOW = "simple_publication_workflow"


class Export:
    def __init__(self, site, path, *options):
        destination = Destination(*options)
        with system_visit(site.wsgi.registry.objpub) as visit:
            export_site(visit, path, quietly, print, with_users=True, destination=destination)
        self.path = path
        self.advice = "\n".join(destination.lines())
        self.metadata = self.read("content/__metadata__.json")
        files = {name: self.read(f"content/{name}") for name in self.metadata["_data_files_"]}
        self.items = {each["@id"]: each for each in files.values()}
        self.exact = [restored(each) for name, each in files.items() if not is_plone_only(name)]

    def read(self, name):
        return json.loads((self.path / name).read_text("utf-8"))

    def permissions(self, path):
        return self.metadata["local_permissions"].get(self.items[path]["UID"])


def page_of(*blocks):
    by_id = {str(number): each for number, each in enumerate(blocks)}
    return {"blocks": by_id, "blocks_layout": {"items": list(by_id)}}


def slate(text):
    return {"@type": "slate", "value": [{"type": "p", "children": [{"text": text}]}]}


def fill(root):
    def add(folder, portal_type, name, **values):
        steps = {} if portal_type == "File" or "hidden" in name else {"transition": "publish"}
        return api.create_object(folder, portal_type, id=name, **steps, **values)

    visit = current_visit()
    rule = "rrule:freq=weekly\nEXDATE;TZID=Europe/Berlin:20310508T100000"
    add(root, "Event", "fair", start="2031-05-01T08:00:00Z", recurrence=rule, expires="9000-01-01")
    hidden = add(root, "Document", "hidden", title="A secret")
    add(root, "Link", "inward", remoteUrl="/Plone/fair", preview_image_link=hidden)
    add(root, "Collection", "all", limit=0, customViewFields=["Title", "odd"])
    add(root, "Document", "html", text='<p>a &lt;b&gt; <a href="/Plone">home</a></p>')
    teaser = {"@type": "teaser", "href": [{"@id": f"resolveuid/{hidden.uid}"}], "overwrite": False}
    parent = add(root, "Document", "made", **page_of(slate("Only blocks"), teaser))
    child = add(parent, "Document", "text")
    for name in ("_über", "start", "100%"):
        add(add(root, "Folder", name), "Document", "page")
    add(root, "Gallery", "gallery", text="<p>Pictures</p>")
    packages = add(root, "Package Group", "packages")
    add(packages, "Package", "package", file={"data": "UEs=", "filename": "guarded.zip"})
    file = add(root, "File", "plan.txt", file={"data": "eA==", "filename": "plan.txt"})
    file.workflow_state = hidden.workflow_state
    add(root, "Document", "lost").workflow_state = ("gone", "published")
    when = {"created": root.created, "modified": root.created}
    comments = [ImportedComment(id=1, text="Seen", **when)]
    comments += [ImportedComment(id=2, text="Waiting", state="pending", **when)]
    for each in (parent, child):
        store_conversation(visit, each.docid, comments)
    principals.create_group(visit, "outer", {})
    principals.nest_group(visit, principals.create_group(visit, "inner", {}), ["outer"])
    principals.create_user(visit, "member", {"groups": ["inner"]}, has_password=False)


def test_plone_gets_what_it_takes_and_objpub_gets_everything_back(objpub_start, tmp_path):
    site = objpub_start()
    with site.transaction() as root:
        fill(root)
    plain = Export(site, tmp_path / "plain")
    items = plain.items

    fair = items["/fair"]
    assert (fair["event_url"], fair["title"], fair["end"]) == (None, "fair", fair["start"])
    assert fair["recurrence"] == "RRULE:FREQ=WEEKLY\nEXDATE:20310508T080000Z"
    assert fair["expires"].startswith("3999-") and "/Plone/fair: expires" in plain.advice
    assert items["/inward"]["remoteUrl"] == f"${{portal_url}}/resolveuid/{fair['UID']}"
    assert "preview_image_link" not in items["/inward"]
    assert "limit" not in items["/all"] and items["/all"]["customViewFields"] == ["Title"]

    # Plone unescapes a text once. A public page tells nothing of a private target.
    assert items["/html"]["text"]["data"] == '<p>a &amp;lt;b&gt; <a href="./">home</a></p>'
    assert [each["@type"] for each in items["/html"]["blocks"].values()] == ["title", "slate"]
    assert items["/made"]["text"]["data"] == "<p>Only blocks</p>"

    assert {"/uber/page", "/start-1/page", "/100%25", "/100%/page", "/made/text"} <= items.keys()
    assert plain.read("redirects.json") == {
        "/Plone/_über": "/Plone/uber",
        "/Plone/start": "/Plone/start-1",
    }
    assert (items["/gallery"]["@type"], items["/packages"]["@type"]) == ("Document", "Folder")
    assert "Gallery: 1 as Document" in plain.advice and "plone.app.discussion" in plain.advice

    history = fair["workflow_history"][WORKFLOW]
    assert (history[-1]["review_state"], plain.permissions("/fair")) == ("published", None)
    assert items["/lost"]["workflow_history"][WORKFLOW][-1]["review_state"] == "private"
    assert plain.permissions("/lost")["View"]["roles"] == ["Manager", "Site Administrator"]
    view = plain.permissions("/plan.txt")["View"]
    assert not view["acquire"] and "Owner" in view["roles"] and "Anonymous" not in view["roles"]

    (conversation,) = plain.read("discussions.json").values()
    assert [each["text"]["data"] for each in conversation["items"]] == ["Seen"]
    member = plain.read("principals.json")["members"][-1]
    assert (member["email"], member["groups"]) == ("member@example.invalid", ["inner", "outer"])

    classic = Export(site, tmp_path / "classic", "classic", ["Gallery"])
    folder, page = classic.items["/made"], classic.items["/made/made"]
    assert (folder["@type"], page["@type"]) == ("Folder", "Document")
    assert page["text"] == items["/made"]["text"] and page["review_state"] == "published"
    assert classic.metadata["default_page"][folder["UID"]]["default_page_uuid"] == page["UID"]
    assert classic.items["/gallery"]["@type"] == "Gallery"
    assert len(classic.read("discussions.json")) == 2
    assert not any("guarded" in path for path in classic.items)

    copy = objpub_start(data="copy")
    import_into(copy, classic.path)
    again = Export(copy, tmp_path / "again")
    assert plain.exact == classic.exact
    # The last one's workflow is gone, so the import makes it private.
    assert again.exact[:-1] == plain.exact[:-1]
    assert again.read("principals.json")["members"][-1]["objpub"] == member["objpub"]

    with pytest.raises(Invalid, match="'Gallry' is not a type"):
        Export(copy, tmp_path / "misspelt", None, ["Gallry"])


def test_a_site_from_plone_goes_back(objpub_start, tmp_path, monkeypatch):
    step = {"action": "publish", "actor": "ann", "review_state": "published"}
    history = {WORKFLOW: [step | {"comments": "", "time": "2020-01-01T00:00:00+00:00"}]}
    image = f'<img src="resolveuid/{uid(3)}/@@images/image">'
    text = {"data": f"<p>{image}</p>", "content-type": "text/html"}
    preview = blob("a.png") | {"content-type": "image/png"}
    records = [
        exported("/en", "LRF", 1, language="en"),
        exported("/en/assets", "LIF", 2),
        exported("/en/assets/logo", "File", 3, review_state=None),
        exported("/en/talk", "Talk", 4, language="en", text=text, workflow_history=history),
        exported("/de", "LRF", 5, language="de"),
        exported("/en/news", "News Item", 6, language="en", preview_image=preview),
    ]
    records[3] |= {"start": "2031-05-01T08:00:00Z", "end": "2031-05-01T09:00:00Z"}
    source = write_export(tmp_path / "plone", records, {"a.png": picture()})
    groups = [{"canonical": uid(1), "translations": {"de": uid(5)}}]
    (source / "translations.json").write_text(json.dumps(groups))
    site = objpub_start()
    import_into(site, source)

    volto = Export(site, tmp_path / "volto", "volto", ["LRF", "LIF"])
    talk = volto.items["/en/talk"]
    assert (talk["@type"], talk["workflow_history"][WORKFLOW][-1]["actor"]) == ("Event", "ann")
    assert 'src="../en/assets/logo/@@images/image"' in talk["text"]["data"]
    assert f"{uid(3)}-en" in volto.metadata["local_roles"]
    added = volto.items["/en/news/a.png"]
    assert added["image"]["size"] == len(picture())
    link = {"from_attribute": "preview_image_link", "from_uuid": uid(6), "to_uuid": added["UID"]}
    assert link in volto.read("relations.json")
    assert volto.read("translations.json") == groups

    site.stop()
    monkeypatch.chdir(tmp_path)
    said = CliRunner().invoke(objpub, ["export", "plain", "--data", "data"]).stdout
    for words in (
        "Talk: 1 as Event",
        "LRF: 2 as Folder",
        "multilingual",
        "de, en",
        "news: preview",
    ):
        assert words in said
