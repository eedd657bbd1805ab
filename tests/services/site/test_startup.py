import io
import pickletools

import pytest
from bedita_client import Frontend
from full_site import fill, fill_through_restapi
from helpers import b64, database, ids, loads_during, picture

from objpub.app import make_app
from objpub.errors import SetupError
from objpub.runtime.visit import system_visit
from objpub.services.site import reindexing, startup

# Moving or renaming one of these needs an upgrade step.
STORED_CLASSES = {
    "objpub.catalog.indexes.access": {"AccessIndex"},
    "objpub.catalog.indexes.catalog": {"Catalog"},
    "objpub.catalog.indexes.docsets": {"DocMap", "DocSet", "Packed"},
    "objpub.catalog.indexes.keyword": {"KeywordIndex"},
    "objpub.catalog.indexes.links": {"LinkIndex"},
    "objpub.catalog.indexes.ordered": {"Branch", "Leaf", "OrderedIndex"},
    "objpub.catalog.indexes.index_log": {"LogPage"},
    "objpub.catalog.indexes.pages": {"KeyStore"},
    "objpub.catalog.indexes.path": {"PathIndex"},
    "objpub.catalog.indexes.placements": {"PlacementIndex"},
    "objpub.catalog.indexes.rows": {"Rows"},
    "objpub.catalog.indexes.segments": {"Segment"},
    "objpub.catalog.indexes.text": {"TextIndex"},
    "objpub.catalog.indexes.uids": {"UidIndex"},
    "objpub.content.children": {"ByName", "ByPosition", "Children"},
    "objpub.content.file_texts": {"FileText"},
    "objpub.content.files": {"StoredFile"},
    "objpub.content.markdown": {"MarkdownText"},
    "objpub.content.history": {"Change"},
    "objpub.content.trash": {"LostFolder", "Trash", "Trashed"},
    "objpub.content.modules": {"Modules"},
    "objpub.content.shelves": {"Shelves"},
    "objpub.content.objects": {"Content"},
    "objpub.content.relations": {"Relations"},
    "objpub.content.uploads": {"PendingUpload", "Uploads"},
    "objpub.runtime.repository": {"Counters", "Repository", "RightOfWay", "UidMap"},
    "objpub.security.accounts": {"Accounts", "Group", "User"},
}


def test_content_and_logins_survive_a_restart(objpub_start):
    site = objpub_start()
    image = site.admin.create("image", title="Heron", image=b64(picture()))
    site.anonymous.post("login", {"__ac_name": "admin", "__ac_password": site.admin.password})
    cookie = {"Cookie": f"__ac={site.anonymous.http.cookies['__ac']}"}
    site = objpub_start()
    assert site.admin.get("search", q="heron", complete="yes")["items"] == [image]
    assert site.admin.http.get(image["image"]["download"]).body == picture()
    site.anonymous.http.get(site.admin.url("auth"), headers=cookie, status=200)


def test_an_unchanged_start_neither_loads_content_nor_writes(objpub_start):
    site = objpub_start()
    site.admin.create("document")
    before = database(site).lastTransaction()
    site = objpub_start()
    assert database(site).lastTransaction() == before
    with system_visit(site.wsgi.registry.objpub) as visit:
        assert loads_during(site, lambda: reindexing.synchronize(visit)).count("Content") == 0


def test_the_site_id_can_change(objpub_start):
    objpub_start().admin.create("document", id="page")
    (page,) = objpub_start(site_id="garden").admin.get("search", path="/garden")["items"]
    assert (page["url"], page["parent_id"]) == ("http://localhost/garden/page", "garden")


def classes_in(record):
    """Yield the module and name of a record's class, and of each that is pickled inside it."""
    stream = io.BytesIO(record)
    while stream.tell() < len(record):
        for opcode, argument, _ in pickletools.genops(stream):
            if opcode.name == "GLOBAL":
                yield argument.split()


def test_the_classes_that_are_stored(site, admin):
    page, *_ = admin.post("document/create/0", [{"title": "Page"}] * 300)["items"]
    admin.post(f"delete/{admin.update(page, title='Changed')['uid']}")
    admin.create("file", file=b64(b"Words"))
    fill(site)
    fill_through_restapi(site)
    admin.create("document", text={"data": "**Bold**", "content-type": "text/markdown"})
    shed = admin.create("folder", id="shed")
    for each in (admin.create("document", shed), shed):
        admin.post(f"delete/{each['uid']}")
    Frontend(site, admin).upload("image", "waiting.png", picture((7, 7)), "image/png")
    found = {}
    for transaction in database(site).storage.iterator():
        for module, name in (each for record in transaction for each in classes_in(record.data)):
            if module.startswith("objpub"):
                found.setdefault(module, set()).add(name)
    assert found == STORED_CLASSES


def test_upgrade_steps_run_once_and_in_order(objpub_start, monkeypatch):
    objpub_start()
    ran = []
    steps = [lambda repository: ran.append("first"), lambda repository: ran.append("second")]
    monkeypatch.setattr(startup, "UPGRADE_STEPS", startup.UPGRADE_STEPS + steps)
    objpub_start()
    objpub_start()
    assert ran == ["first", "second"]


def test_a_newer_format_is_refused_untouched(objpub_start, monkeypatch, tmp_path):
    with monkeypatch.context() as patch:
        patch.setattr(startup, "UPGRADE_STEPS", [*startup.UPGRADE_STEPS, lambda repository: None])
        objpub_start()
    before = (tmp_path / "data/Data.fs").read_bytes()
    with pytest.raises(SetupError, match="Install a newer one"):
        objpub_start()
    assert (tmp_path / "data/Data.fs").read_bytes() == before


def test_a_short_admin_password_is_refused(objpub_start, monkeypatch):
    monkeypatch.setenv("OBJPUB_ADMIN_PASSWORD", "short")
    with pytest.raises(SetupError, match="OBJPUB_ADMIN_PASSWORD must be"):
        objpub_start()


def test_two_applications_share_nothing(objpub_start, tmp_path):
    site = objpub_start('<objpub:type name="Note" schema="objpub.content.schemas.IDocument" />')
    other = type(site)(make_app({"objpub.data": tmp_path / "other", "objpub.addons": "no"}), "")
    site.admin.create("note", id="n", transition="publish")
    other.anonymous.get("note", status=404)
    assert (ids(site.anonymous), ids(other.anonymous)) == (["n"], [])
    other.stop()


@pytest.mark.parametrize(
    ("settings", "complaint"),
    [
        ({"max_record": 5}, "did you mean objpub.max_records"),
        ({"max_records": "1,000"}, "objpub.max_records = 1,000 must be a positive whole number"),
        ({"timezone": "Mars/Olympus"}, "must be a time zone"),
        ({"mounts": "/api=nosuch"}, "family 'nosuch'"),
        ({"mounts": "/Plone=plone"}, "would hide"),
        ({"disabled_families": "nosuch"}, "family 'nosuch'"),
    ],
)
def test_a_wrong_setting_stops_the_start(objpub_start, settings, complaint):
    with pytest.raises(SetupError, match=complaint):
        objpub_start(**settings)
