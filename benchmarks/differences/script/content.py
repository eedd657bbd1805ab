"""Content: its four methods, ordering, batching, expansions, downloads, copies and uploads."""

import base64

from benchmarks.differences.dialogue import ADMIN, EDITOR, EVERYONE, MEMBER, SITE, VISITOR, Dialogue
from benchmarks.volto_values import blocks, paragraph, picture, teaser, upload

_TUS = {"Tus-Resumable": "1.0.0"}


def creating(talk: Dialogue) -> None:
    talk.add("/garden", description="All that grows", **blocks())
    talk.add("/garden/pears", subjects=["fruit", "autumn"], **blocks(a=paragraph("Sweet and ripe")))
    talk.add("/garden/plums", user=EDITOR, subjects=["fruit"], nav_title="Prunus", **blocks())
    talk.add("/garden/draft", **blocks(a=paragraph("Sweet secrets")))
    talk.add("/garden/photo", "Image", image=picture(800, 400))
    talk.add("/garden/notes", "File", file=upload(b"Water daily", "notes.txt", "text/plain"))
    talk.add("/harvest", "News Item", description="A good year", **blocks())
    times = {"start": "2040-05-01T10:00:00+00:00", "end": "2040-05-01T12:00:00+00:00"}
    talk.add("/fair", "Event", location="The barn", **times, **blocks())
    talk.add("/elsewhere", "Link", remoteUrl="https://example.org/seeds")
    talk.add("/hidden", exclude_from_nav=True, **blocks())
    talk.add("/office", **blocks())
    page = blocks(
        text=paragraph("Come in", link=f"{SITE}/garden/pears"),
        picture={"@type": "image", "url": f"{SITE}/garden/photo"},
        teaser=teaser(f"{SITE}/harvest"),
        custom={"@type": "map-of-beds", "beds": [1, 2.5, None]},
    )
    talk.add("/welcome", relatedItems=[talk.uid("/garden/plums")], **page)
    talk.publish("/garden", "/garden/pears", "/garden/plums", "/harvest", "/fair", "/elsewhere")
    talk.publish("/hidden", "/welcome")


def reading(talk: Dialogue) -> None:
    for path in ("/", "/garden", "/welcome", "/garden/draft"):
        talk.get(path, *EVERYONE)
    for path in ("/garden/photo", "/garden/notes", "/harvest", "/fair", "/elsewhere"):
        talk.get(path, ADMIN, VISITOR)
    frame = "breadcrumbs,actions,navroot,navigation"
    talk.get(f"/garden/pears?expand={frame},types&expand.navigation.depth=1", EDITOR)
    talk.get(f"/garden/pears?expand={frame}&expand.navigation.depth=2", VISITOR)
    talk.get("/garden/pears?expand=workflow,aliases,contextnavigation")
    talk.get("/garden?b_size=2&b_start=2")
    talk.get("/garden?include_items=false")
    talk.get("/garden?fullobjects=1&b_size=1")
    talk.get("/garden?metadata_fields=UID&metadata_fields=Subject&b_size=1")
    talk.get("/garden/notes/@@download/file", ADMIN, VISITOR)
    talk.get("/garden/photo/@@download/image", VISITOR)
    talk.get("/garden/photo/@@images/image", VISITOR)
    talk.get("/garden/photo/@@images/image/preview", VISITOR)
    talk.get("/garden/photo/@@images/image/nonesuch", VISITOR)


def refusals(talk: Dialogue) -> None:
    talk.get("/nowhere", ADMIN, VISITOR)
    talk.get("/garden/@nonesuch")
    talk.get("/garden?b_size=many")
    for user in (MEMBER, VISITOR):
        talk.post("/garden", {"@type": "Document", "title": "Weeds"}, user)
        talk.patch("/garden", {"title": "Weeds"}, user, hosted=True)
        talk.delete("/garden/pears", user=user)
    talk.post("/garden", {"title": "No type"})
    talk.post("/garden", {"@type": "Nonesuch", "title": "Unknown type"})
    talk.post("/garden", {"@type": "Document"})
    talk.post("/garden", {"@type": "Document", "title": "Taken", "id": "pears"})
    talk.post("/garden", {"@type": "Document", "title": "Bad id", "id": "_a/b"})
    talk.post("/garden", {"@type": "File", "title": "No file"})
    talk.post("/garden/notes", {"@type": "Document", "title": "In a file"})
    talk.post("/garden", b"{not json", headers={"Content-Type": "application/json"})
    talk.patch("/garden/pears", {"title": None})
    talk.patch("/garden/pears", {"title": 5})
    talk.patch("/garden/pears", {"effective": "soon"})
    talk.patch("/garden/pears", {"language": "klingon"})
    talk.patch("/fair", {"start": "2040-06-01T10:00:00+00:00", "end": "2040-05-01T10:00:00+00:00"})
    talk.patch("/nowhere", {"title": "Lost"})
    talk.delete("/nowhere")


def changing(talk: Dialogue) -> None:
    talk.add("/shed", **blocks())
    for title in ("Rake & Hoe", "Rake & Hoe", "Größe"):
        body = {"@type": "Document", "title": title, "@static_behaviors": None, **blocks()}
        talk.post("/shed", body, hosted=True)
    talk.patch("/shed", {"description": "Tools", "subjects": ["tools"]}, EDITOR, hosted=True)
    changes = {"effective": "2020-01-02T03:04:00+00:00", "rights": "Ours", "creators": ["editor"]}
    talk.patch("/shed/rake-hoe", changes, headers={"Prefer": "return=representation"})
    talk.patch("/shed/rake-hoe", {"effective": None, "description": None})
    talk.patch("/shed/rake-hoe", {"preview_image_link": {"@id": f"{SITE}/garden/photo"}})
    talk.get("/shed/rake-hoe")
    talk.patch("/shed/rake-hoe-1", {"id": "spade"})
    talk.get("/shed/rake-hoe-1?expand=breadcrumbs")
    for delta in ("top", 1, "bottom"):
        talk.patch("/shed", {"ordering": {"obj_id": "spade", "delta": delta}})
        talk.send(ADMIN, "GET", "/shed/@search?path.depth=1&sort_on=getObjPositionInParent")
    talk.patch("/shed", {"ordering": {"obj_id": "spade", "delta": 1, "subset_ids": ["spade", "x"]}})
    talk.patch("/shed", {"sort": {"on": "id", "order": "descending"}})
    talk.get("/shed")
    talk.delete("/shed/spade", user=EDITOR, hosted=True)
    talk.get("/shed/spade")


def copying_and_moving(talk: Dialogue) -> None:
    talk.add("/barn", **blocks())
    talk.post("/barn/@copy", {"source": f"{SITE}/garden/pears"})
    talk.post("/barn/@copy", {"source": ["/garden/pears", talk.uid("/garden/notes")]}, hosted=True)
    talk.get("/barn/pears")
    talk.post("/shed/@move", {"source": "/barn/copy_of_pears"})
    talk.get("/barn/copy_of_pears")
    talk.get("/barn")
    for endpoint in ("@copy", "@move"):
        talk.post(f"/barn/{endpoint}", {})
        talk.post(f"/barn/{endpoint}", {"source": "/nowhere"})
        talk.post(f"/barn/{endpoint}", {"source": "/harvest"}, MEMBER)
        talk.post(f"/garden/{endpoint}", {"source": "/harvest"}, VISITOR)
    talk.delete("/barn")


def uploading(talk: Dialogue) -> None:
    filename, media_type = (
        base64.b64encode(x).decode() for x in (b"list.bin", b"application/octet-stream")
    )
    metadata = f"filename {filename},content-type {media_type}"
    announced = {**_TUS, "Upload-Length": "8", "Upload-Metadata": metadata}
    talk.send(ADMIN, "OPTIONS", "/shed/@tus-upload")
    talk.post("/shed/@upload", headers=announced)
    talk.post("/shed/@tus-upload", headers=_TUS)
    talk.post("/shed/@tus-upload", headers={"Upload-Length": "8"})
    talk.post("/garden/@tus-upload", user=VISITOR, headers=announced)
    talk.send(ADMIN, "HEAD", "/shed/@tus-upload/nonesuch", headers=_TUS)
    for context, endpoint in (("/shed", "@tus-upload"), ("/shed/list.bin", "@tus-replace")):
        talk.post(f"{context}/{endpoint}", headers=announced)
        url = f"{context}/@tus-upload/{talk.name_location(endpoint)}"
        for offset, piece in ((0, b"abc"), (3, endpoint[-5:].encode())):
            talk.send(ADMIN, "HEAD", url, headers=_TUS)
            headers = {
                "Upload-Offset": str(offset),
                "Content-Type": "application/offset+octet-stream",
            }
            talk.patch(url, piece, headers=_TUS | headers)
        talk.send(ADMIN, "GET", "/shed/list.bin")
        talk.send(ADMIN, "GET", "/shed/list.bin/@@download/file")
