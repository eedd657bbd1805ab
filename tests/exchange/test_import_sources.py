"""Every format and layout of an export reads as plone.exportimport's."""

import base64
import json
import random
import shutil
import zipfile
from contextlib import closing

import pytest
from collective_exports import OLD, at_path, encoded, html, old, write_files
from exports import blob, exported, uid, write_export

from objpub.errors import Invalid
from objpub.exchange.site_import.collective import records
from objpub.exchange.site_import.items import Item
from objpub.exchange.site_import.plone_format import METADATA, SIDE_FILES
from objpub.exchange.site_import.report import Note
from objpub.exchange.site_import.source import Source
from objpub.exchange.site_import.source_options import SourceOptions


class Reading:
    """All that a Source gives."""

    def __init__(self, path, **options):
        self.notes = []
        self.objects = {}
        self.files = {}
        with closing(Source(path, SourceOptions(**options), self._note)) as source:
            self.metadata = source.json(METADATA, dict)
            for name in self.metadata["_data_files_"]:
                item = Item.read(source, f"content/{name}")
                self.objects[item.path] = item.data
                for _, file in item.blobs():
                    if source.exists(file):
                        with source.open(file) as stream:
                            self.files[item.path] = stream.read()
            self.side = {
                name: source.json(name, object) for name in SIDE_FILES if source.exists(name)
            }
            self.notes += [(Note.UNREAD_FILE, source.label(name)) for name in source.unread()]

    def _note(self, *note):
        self.notes.append(note)

    def noted(self, kind):
        return sorted(line for each, line in self.notes if each is kind)


def test_every_layout_is_recognised(tmp_path):
    folder = old("/members", "Folder", 1)
    file = old("/members/caf%C3%A9", "File", 2, file=at_path("blobs/2-file/a.json"))
    site = {"@id": "/Plone", "@type": "Plone Site", "UID": uid(9), "parent": {}}
    rest = {
        "blobs/2-file/a.json": b"{no",
        "ordering.json": [{"uuid": uid(2), "order": 4}],
        "schema.json": {"type": "object"},
        ".DS_Store": b"",
    }
    layouts = {
        "content.json": {"content.json": [file, folder]},
        "members.json": {"members.json": [folder, file]},
        "by-type": {"Folder.json": [folder], "File.json": [file, folder], "Link.json": []},
        "nested": {
            "x/1/1.json": folder,
            "x/2/2.json": file,
            "x/errors.json": {"unexported_paths": []},
        },
        "items": {"items/1.json": folder, "items/2.json": file},
    }
    for name, files in layouts.items():
        root = write_files(tmp_path / name / "export", files | rest | {"portal.json": [site]})
        zipped = shutil.make_archive(root, "zip", root.parent, "export")
        for path in (root, root.parent / zipped, root / name, root / "x"):
            if path.exists():
                reading = Reading(path)
                assert set(reading.objects) == {"/", "/members", "/members/café"}, path
                assert reading.files == {"/members/café": b"{no"}
                assert reading.metadata["ordering"] == {uid(2): 4}
                assert reading.noted(Note.UNREAD_FILE) == ["schema.json"]
    assert Reading(root.parent).files == {"/members/café": b"{no"}
    with zipfile.ZipFile(tmp_path / "windows.zip", "w") as archive:
        archive.writestr("export\\items\\1.json", json.dumps([folder, file]))
        archive.writestr("export\\blobs\\2-file\\a.json", "{no")
    assert Reading(tmp_path / "windows.zip").files == {"/members/café": b"{no"}
    with pytest.raises(Invalid, match="is a side file"):
        Reading(write_files(tmp_path / "alone", rest) / "ordering.json")


def test_unread_files_and_options_with_plone_exportimport(tmp_path):
    items = [exported("/a", "File", 1, file=blob("0/a.txt"))]
    root = write_export(tmp_path / "outer/inner", items, {"0/a.txt": b"a", "0/old.txt": b"b"})
    for path in (root, root.parent, root / "content", root / METADATA):
        assert Reading(path).noted(Note.UNREAD_FILE) == ["content/0/old.txt"]
    with pytest.raises(Invalid, match=r"is for collective\.exportimport"):
        Reading(root, blobs=tmp_path)


@pytest.mark.parametrize(
    ("site", "old_urls", "path"),
    [
        ("http://localhost:8080/garden", (), "/docs/page"),
        ("http://zope:8080/mount/Plone", (), "/docs/page"),
        ("https://www.example.org", (), "/docs/page"),
        ("https://www.example.org/garden", (), "/garden/docs/page"),
        ("https://www.example.org/garden", ("http://www.example.org/garden/",), "/docs/page"),
    ],
)
def test_the_site_of_a_partial_export(tmp_path, site, old_urls, path):
    write_files(tmp_path, {"x.json": [old("/docs/page", "Document", 1, site)]})
    reading = Reading(tmp_path, old_urls=old_urls)
    assert list(reading.objects) == [path]
    assert len(reading.noted(Note.GUESSED_SITE)) == (not old_urls)


def test_links_to_the_public_host(tmp_path):
    public = "https://www.example.org"
    items = [
        old("/a", "Link", 1, remoteUrl=f"{public}/b/view"),
        old("/b", "Document", 2, blocks={"1": {"href": [{"@id": f"{public}/a#x"}]}}),
        old("/b/c", "Folder", 3),
        old("/b/c/d", "Document", 4, text=html(f"<img src=a><A HREF='{public}/old'>{public}</a>")),
    ]
    items += [
        old("/download", "Folder", 5),
        old("/b/e", "Document", 6, text=html('<a href="download"><a href="/garden/@@search">')),
    ]
    write_files(tmp_path, {"x.json": items, "redirects.json": {"/garden/old": "/garden/a"}})
    objects = Reading(tmp_path, old_urls=(public,)).objects
    assert objects["/a"]["remoteUrl"] == "/b"
    assert objects["/b"]["blocks"] == {"1": {"href": [{"@id": "/a#x"}]}}
    text = f'<img src="resolveuid/{uid(1)}"><A HREF="/old">{public}</a>'
    assert objects["/b/c/d"]["text"]["data"] == text
    text = f'<a href="resolveuid/{uid(5)}"><a href="/@@search">'
    assert objects["/b/e"]["text"]["data"] == text


def test_side_files_get_the_shapes_of_plone_exportimport(tmp_path):
    members = {"groups": [{"groupid": "wardens"}], "members": [{"username": "ann"}]}
    conversation = {"items": [{"comment_id": "1"}], "items_total": 30}
    blocked = [{"manager": "plone.leftcolumn", "category": "context", "status": "block"}]
    files = {
        "x.json": [old("/a", "Document", 1), old("/b", "Document", 2)],
        "export_members.json": members,
        "export_discussion.json": [{"uuid": uid(1), "conversation": {"@id": "x", **conversation}}],
        "export_translations.json": [{"de": uid(1), "en": uid(2)}] * 2,
        "export_portlets.json": [{"@id": OLD, "uuid": "<Portal>", "blacklist_status": blocked}],
        "export_redirects.json": {"/sites/garden/x/y": "/sites/garden/a"},
        "export_relations.json": [
            {"from_uuid": uid(1), "to_uuid": uid(2), "relationship": name}
            for name in ("translationOf", "speakers")
        ],
        "export_localroles.json": [
            {"uuid": "<Portal>", "localroles": {"ann": ["Editor"]}},
            {"uuid": uid(1), "block": 1},
        ],
    }
    reading = Reading(write_files(tmp_path, files))
    assert reading.side == {
        "principals.json": members,
        "discussions.json": {uid(1): conversation},
        "translations.json": [{"canonical": uid(1), "translations": {"en": uid(2)}}],
        "portlets.json": [{"@id": OLD, "UID": "plone_site_root", "blocked_status": blocked}],
        "redirects.json": {"/garden/x/y": "/garden/a"},
        "relations.json": [{"from_uuid": uid(1), "from_attribute": "speakers", "to_uuid": uid(2)}],
    }
    assert reading.metadata["local_roles"] == {
        "plone_site_root": {"local_roles": {"ann": ["Editor"]}},
        uid(1): {"local_roles": {}, "block": 1},
    }
    assert reading.objects["/"]["@id"] == "/garden"
    assert reading.noted(Note.NOT_EXPORTED) == ["/a: the export has only 1 of its 30 comments"]


def test_blobs_come_only_from_the_export_and_the_named_folder(tmp_path, monkeypatch):
    paths = {"/a": "0x00/0x01.blob", "/b": "/srv/var/blobs/0x00/0x01.blob", "/c": "notes.txt"}
    items = [old(name, "File", ord(name[1]), file=at_path(path)) for name, path in paths.items()]
    files = {"home/x.json": items, "home/notes.txt": b"mine", "storage/0x00/0x01.blob": b"blob"}
    export = write_files(tmp_path, files) / "home/x.json"
    storage = tmp_path / "storage"
    assert Reading(export).files == {}
    assert Reading(export, blobs=storage).files == {"/a": b"blob", "/b": b"blob"}
    monkeypatch.setenv("COLLECTIVE_EXPORTIMPORT_BLOB_HOME", str(storage))
    assert Reading(export).files == {"/a": b"blob", "/b": b"blob"}
    (storage / "notes.txt").symlink_to(tmp_path / "home/notes.txt")
    with pytest.raises(Invalid, match="link to a file outside"):
        Reading(export)


@pytest.mark.parametrize(("chunk", "encoding"), [(1 << 20, "utf-8-sig"), (1009, "utf-16")])
def test_long_values_are_read_in_pieces(tmp_path, monkeypatch, chunk, encoding):
    monkeypatch.setattr(records, "_CHUNK", chunk)
    data = random.Random(1).randbytes(300_001)
    wrapped = encoded(data) | {"data": base64.encodebytes(data).decode()}
    text = "a" * 70_000 + '\\"😀\n' * 30_000
    versions = {"exportimport.versions": {"0": {"file": encoded(data)}}}
    items = [
        old("/a", "File", 1, file=encoded(data), **versions),
        old("/b", "File", 2, file=wrapped),
        old("/c", "Document", 3, text={"data": text}, rights=text),
    ]
    whole = json.dumps(items).replace("/", "\\/").encode(encoding)
    reading = Reading(write_files(tmp_path, {"x.json": whole}))
    assert reading.files == {"/a": data, "/b": data}
    assert reading.objects["/c"]["text"]["data"] == reading.objects["/c"]["rights"] == text
    assert reading.noted(Note.FILE_LEFT_OUT) == ["/a: file of its earlier version 0"]
    with pytest.raises(Invalid, match=r"x\.json, object 1 \(.*a\) is cut off within a file's data"):
        Reading(write_files(tmp_path, {"x.json": whole[:300_000]}))
