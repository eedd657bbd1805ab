import io
import os

from helpers import b64, picture, run_task
from PIL import Image
from restapi_client import SITE, Rest

from objpub.services.media import resumable

TUS = {"Tus-Resumable": "1.0.0"}


def sent(data):
    return {"data": b64(data), "encoding": "base64", "filename": "wall.png"}


def size_of(data):
    return Image.open(io.BytesIO(data)).size


def begin(client, url, length, status=201, **metadata):
    pairs = (f"{key} {b64(text.encode())}" for key, text in metadata.items())
    headers = TUS | {"Upload-Length": str(length), "Upload-Metadata": ",".join(pairs)}
    answer = client.post(url, None, status, headers)
    return client.response.location or answer


def append(client, url, offset, data, status=204):
    headers = {"Upload-Offset": str(offset), "Content-Type": "application/offset+octet-stream"}
    return client.patch(url, data, status, TUS | headers)


def offset_of(client, url):
    client.send("HEAD", url, headers=TUS)
    return int(client.response.headers["Upload-Offset"])


def test_scales_have_links_that_change_with_the_picture(manager, visitor):
    manager.add("", "Folder", id="f", publish=True)
    image = manager.add("/f", "Image", image=sent(picture((500, 250))))["image"]
    assert list(image["scales"])[-3:] == ["huge", "2k", "4k"]
    for scale in (image, image["scales"]["thumb"], image["scales"]["4k"]):
        assert size_of(visitor.get(scale["download"])) == (scale["width"], scale["height"])
        assert "immutable" in visitor.response.headers["Cache-Control"]
    assert size_of(visitor.get("/f/wall.png/@@images/image/2k")) == (500, 250)

    page = manager.add(id="page", preview_image_link={"@id": "/f/wall.png"}, publish=True)
    assert page["preview_image_link"]["@id"] == f"{SITE}/f/wall.png"
    assert manager.http.get("/Plone/page").json["preview_image_link"]["url"].endswith("wall.png")
    manager.patch("/f/wall.png", {"image": sent(picture((300, 300)))})
    [own] = visitor.get("/f")["items"]
    [listed] = own["image_scales"][own["image_field"]]
    assert list(listed["scales"]) == ["icon", "tile", "thumb", "mini"]
    thumb = f"{own['@id']}/{listed['scales']['thumb']['download']}"
    assert thumb != image["scales"]["thumb"]["download"]
    assert size_of(visitor.get(thumb)) == (128, 128)
    assert size_of(visitor.get(image["scales"]["mini"]["download"])) == (200, 200)
    assert "immutable" not in visitor.response.headers["Cache-Control"]
    linking = visitor.get()["items"][1]
    assert linking["image_scales"][linking["image_field"]] == [
        listed | {"base_path": "/f/wall.png"}
    ]

    manager.post("/f/@workflow/retract")
    assert visitor.get()["items"][0]["image_scales"] is None
    assert visitor.get("/page")["preview_image_link"] is None
    assert "preview_image_link" not in visitor.http.get("/Plone/page").json
    visitor.get(thumb, 401)


def test_a_file_arrives_in_pieces(site, manager):
    manager.send("OPTIONS", "/@tus-upload", status=204)
    assert "creation" in manager.response.headers["Tus-Extension"]
    manager.post("/@tus-upload", None, 412)
    assert manager.response.headers["Tus-Version"] == "1.0.0"
    begin(manager, "/@tus-upload", -1, 400)

    data = picture((40, 20))
    url = begin(manager, "/@tus-upload", len(data), filename="Grey Wall.png")
    append(manager, url, 0, data[:30])
    append(manager, url, 0, data[:30], 409)
    append(manager, url, 30, data, 413)
    append(Rest(site.user("other", "Manager")), url, 30, data[30:], 404)
    assert "damaged" in append(manager, url, 30, bytes(len(data) - 30), 400)["message"]
    assert (offset_of(manager, url), manager.get()["items"]) == (30, [])
    append(manager, url, 30, data[30:])
    image = manager.get(manager.response.location)
    assert (image["@type"], image["id"], image["image"]["width"]) == ("Image", "grey-wall.png", 40)
    manager.send("HEAD", url, status=404, headers=TUS)

    file = begin(manager, "/@upload", 0, filename="notes.txt")
    assert manager.get(file)["file"]["size"] == 0
    append(manager, begin(manager, f"{file}/@tus-replace", 3), 0, b"New")
    assert manager.get(f"{file}/@@download/file") == b"New"
    url = begin(manager, "/@tus-upload", 8, filename="page.html", **{"@type": "Document"})
    append(manager, url, 0, b"<p>Hello")
    assert manager.get(manager.response.location)["text"]["data"] == "<p>Hello</p>"
    begin(manager, "/@tus-upload", 8, 400, **{"@type": "Link"})


def test_unfinished_uploads_are_bounded_and_expire(objpub_start):
    site = objpub_start(**{"restapi.upload_space": "200"})
    first, second, third = (Rest(site.user(name, "Manager")) for name in ("ann", "ben", "cleo"))
    url = begin(first, "/@tus-upload", 100)
    assert "Your unfinished" in begin(first, "/@tus-upload", 1, 413)["message"]
    other = begin(second, "/@tus-upload", 100)
    assert "The site's" in begin(third, "/@tus-upload", 1, 413)["message"]
    second.delete(other, headers=TUS)
    kept = begin(third, "/@tus-upload", 100)

    folder = site.wsgi.registry.objpub.settings.data / "uploads"
    os.utime(folder / url.rpartition("/")[2], (0, 0))
    append(first, url, 0, b"x", 404)
    run_task(site, resumable.forget_expired)
    assert {each.stem for each in folder.iterdir()} == {"lock", kept.rpartition("/")[2]}
