import pytest
from bedita_client import Frontend
from helpers import b64, link_in
from jbackend_client import BASE, App

BYTES = b"the paid bytes"
EMAIL = {"email": "buyer@example.org"}


@pytest.fixture
def buyer(site, made):
    site.admin.post("groups/create", {"id": "buyers"})
    user = site.user("buyer")
    site.admin.post("users/update/buyer", {"groups": ["buyers"], **EMAIL})
    file = {"data": b64(BYTES), "filename": "pro.zip"}
    made.add("pro", "packagegroup", groups=["buyers"])
    made.add("pro/pro_1", "package", file=file)
    made.add("pro/pro_2", "package")
    made.add("plus", "packagegroup", groups=["buyers"])
    made.add("free_1", "package", file=b64(b"free"))
    made.add("unreleased", "package", file=b64(b"soon"), transition=None)
    return {"username": "buyer", "password": user.password}


@pytest.fixture
def licence(app, buyer):
    return app.call("post/release/keybyauth/pro", **buyer)


def test_a_key_opens_its_groups_packages(site, app, licence):
    app.call("post/release/keybyemail/pro", **EMAIL)
    assert link_in(*site.mail()) == licence["key"]
    assert app.call("post/release/validate/pro", **licence) == {}
    assert app.call("post/release/verify/pro_1", **licence) == {}
    download = app.http.get(f"{BASE}/post/release/download/pro_1", licence)
    assert (download.body, download.content_type) == (BYTES, "application/octet-stream")
    assert "pro.zip" in download.content_disposition
    assert app.http.get(f"{BASE}/post/release/download/free_1").body == b"free"


def test_each_refusal(site, app, buyer, licence):
    stranger = site.user("stranger")
    expected = [
        ("keybyemail", {}, "REL_GNS"),
        ("keybyemail/pro", {}, "REL_ENS"),
        ("keybyemail/nosuch", EMAIL, "REL_GNF"),
        ("keybyemail/pro", {"email": "none@example.org"}, "REL_UNF"),
        ("keybyauth/pro", {}, "REL_UNS"),
        ("keybyauth/pro", {"username": "buyer"}, "REL_PWD"),
        ("keybyauth/pro", buyer | {"password": "wrong"}, "REL_LIF"),
        ("keybyauth/pro", {"username": "stranger", "password": stranger.password}, "REL_UNA"),
        ("validate/pro", EMAIL, "REL_KNS"),
        ("validate/plus", licence, "REL_INK"),
        ("verify", licence, "REL_PNS"),
        ("verify/nosuch", licence, "REL_PNF"),
        ("verify/free_1", licence, "REL_KNR"),
        ("verify/pro_2", licence, "REL_PNE"),
        ("download/pro_1", {}, "REL_ENS"),
        ("download/pro_1", licence | {"key": "é" * 32}, "REL_INK"),
        ("download/unreleased", {}, "REL_PNF"),
    ]
    found = [(path, sent, app.code(f"post/release/{path}", **sent)) for path, sent, _ in expected]
    assert found == expected


def test_unconfirmed_and_hasty_users_get_no_key(objpub_start, buyer):
    app = App(objpub_start(**{"accounts.registration": True, "accounts.calls_per_minute": 1}))
    app.call("post/user/register", username="new", password="x" * 8, email="n@a.org", name="N")
    codes = [app.code("post/release/keybyemail/pro", email="n@a.org") for _ in range(2)]
    assert codes == ["REL_UNE", "REL_ESK"]


def test_a_key_ends_with_the_membership_or_the_seed(site, app, made, licence):
    site.admin.post("users/update/buyer", {"groups": []})
    assert app.code("post/release/validate/pro", **licence) == "REL_UNA"
    site.admin.post("users/update/buyer", {"groups": ["buyers"]})
    site.admin.update(made.items["pro"], seed="new")
    assert app.code("post/release/validate/pro", **licence) == "REL_INK"


def test_a_published_paid_package_has_no_other_way_out(site, made, buyer):
    reader, package = site.user("reader", "Reader", "Contributor"), made.items["pro_1"]
    reader.http.get(package["file"]["download"], status=403)
    answers = [
        reader.get(package["uid"], filedata="yes"),
        reader.get(f"/Plone/@@API/bedita/v1/objects/{made['pro_1']}"),
        reader.get(f"/Plone/@@API/photon/packages/{made['pro_1']}"),
        App(site, reader).call("get/sobipro/entries/pro_1"),
    ]
    assert "pro.zip" not in str(answers)
    reader.post(f"copy/{package['uid']}")
    assert not reader.post("paste/0")["items"][0]["file"]


def test_a_paid_package_never_becomes_free_unasked(site, made):
    made.add("shop")
    made.add("shop/club", "packagegroup", groups=["Reviewers"])
    made.add("shop/club/paid", "package", file=b64(b"Paid"))
    frontend, uid = Frontend(site, site.admin), made.items["paid"]["uid"]
    frontend.delete(f"objects/club/children/{made['paid']}", 400)
    frontend.delete("objects/shop")
    assert App(site).code("post/release/download/paid") == "REL_PNF"
    site.admin.post(f"trash/restore/{made.items['shop']['uid']}")
    site.admin.post(f"delete/{uid}")
    frontend.delete("objects/club")
    assert "Package Group" in site.admin.post(f"trash/restore/{uid}", status=409)["message"]
