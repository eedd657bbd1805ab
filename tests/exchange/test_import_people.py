import base64
import hashlib
import json

import pytest
from exports import exported, load, uid, write_export
from helpers import picture
from restapi_client import Rest
from site_copies import exported_and_imported, prefer

from objpub.errors import Invalid
from objpub.runtime.visit import system_visit
from objpub.testing import Client

PASSWORD = "gö €5"
# As Plone's AuthEncoding wrote them for that password.
HASHES = {
    "ssha": "{SSHA}bhUPGr3p6PhfsjCQby8P6setNO/VxtPDgsIu",
    "sha": "{SHA}kNiGkCQAcwB9bLt232LtBqeRIfs=",
    "sha256": "{SHA256}8a8bbb08d119f00236056ae18b36546f144aa2a8a976f87bf517ac8d5ffe8722",
    "mysql": "{MYSQL}46c832247097a310",
    "crypt": "{CRYPT}DCWEVBTNnLehA",
    "bcrypt": "{BCRYPT}$2b$04$zKZ9B7b4gwNZlVDtvArwcepSTnM/yCX8gAWdDGaxsL5m2pR1WFAkC",
    "bare": hashlib.sha1(PASSWORD.encode()).hexdigest(),
    "plain": PASSWORD,
}
UUID = "5c1f0d0e9b7a4c58a1d2e3f405162738"


def member(name, **values):
    return {"username": name, "password": HASHES["ssha"], "roles": ["Member"], **values}


def group(name, *roles, **values):
    return {"groupid": name, "roles": list(roles), **values}


def write(folder, members, groups=(), readers=()):
    """Write an export with one private page for each reader: /p0, /p1 and so on."""
    items = [
        exported(f"/p{n}", "Document", n + 1, review_state="private", creators=[who])
        for n, who in enumerate(readers)
    ]
    roles = {uid(n + 1): {"local_roles": {who: ["Reader"]}} for n, who in enumerate(readers)}
    write_export(folder, [*items, exported("/open", "Document", 99)], local_roles=roles)
    (folder / "principals.json").write_text(json.dumps({"members": members, "groups": groups}))
    return folder


def signed_in(site, name, password=PASSWORD):
    client = Client(site)
    token = base64.b64encode(f"{name}:{password}".encode()).decode()
    client.http.extra_environ["HTTP_AUTHORIZATION"] = f"Basic {token}"
    return client


def pages(client):
    return sorted(each["id"] for each in client.get("document")["items"] if each["id"] != "open")


def stored(site, name):
    """Return a user's hash and stamp, and the number of the site's writes."""
    with system_visit(site.wsgi.registry.objpub) as visit:
        user = visit.repository.accounts.user(name)
        return user.password_hash, user.stamp, visit.repository.counters.writes


def test_plones_passwords_work_and_become_argon2(site, objpub_start, tmp_path):
    families = ("rest", "plone", "photon", "bedita", "joomla", "late")
    unusable = {"none": "", "md5": "{MD5}abcdefgh", "cut": "{SSHA}abcd"}
    unusable["slow"] = HASHES["bcrypt"].replace("$04$", "$31$")
    members = [member(name, password=each) for name, each in (HASHES | unusable).items()]
    export = write(tmp_path / "plone", [*members, *map(member, families)])
    report = load(site, export)

    for name, exported_hash in HASHES.items():
        before, stamp, writes = stored(site, name)
        assert "$argon2id$" in before
        assert exported_hash[-8:] not in before
        signed_in(site, name, "wrong").get("auth", 401)
        assert stored(site, name) == (before, stamp, writes)
        for _ in range(2):
            signed_in(site, name).get("auth")
        after, same_stamp, later = stored(site, name)
        assert after.startswith("$argon2id$")
        assert (same_stamp, later) == (stamp, writes + (name != "plain"))
    for name, exported_hash in unusable.items():
        assert f"  {name}: " in report
        signed_in(site, name, exported_hash).get("auth", 401)

    def post(path, **body):
        return Client(site).http.post_json(f"/Plone/{path}", body).json

    assert post("++api++/@login", login="rest", password=PASSWORD)["token"]
    post("@@API/plone/api/1.0/login", __ac_name="plone", __ac_password=PASSWORD)
    post("@@API/photon/auth/login", email="photon", password=PASSWORD)
    post("@@API/bedita/v1/auth", username="bedita", password=PASSWORD)
    post("@@API/jbackend/post/user/login", username="joomla", password=PASSWORD)
    assert [name for name in families if stored(site, name)[0].startswith("$plone$")] == ["late"]

    # A second run brings back neither a password nor a deleted user.
    site.admin.post("users/update/sha", {"password": "a new password"})
    Rest(site.admin).delete("/@users/mysql")
    assert "  mysql" in load(site, export).partition("were deleted here")[2]
    signed_in(site, "sha").get("auth", 401)
    signed_in(site, "mysql").get("auth", 401)
    signed_in(exported_and_imported(site, objpub_start, tmp_path), "late").get("auth")


def test_no_grant_falls_to_the_wrong_person(site, objpub_start, tmp_path):
    known = site.user("known")
    namesake = site.user("sam")
    Rest(site.admin).patch("/@users/sam", {"email": "sam@here.example"})
    Rest(site.admin).post("/@groups", {"groupname": "staff", "roles": ["Manager"]}, 201)
    members = [
        member(UUID, login_name="eva@example.org", email="eva@example.org"),
        member("ann"),
        member("Ann", email="ann2@example.org"),
        member("o'brien"),
        member("admin", email="boss@example.org"),
        member("sam", email="sam@there.example"),
        member("known", roles=["Manager"]),
        member("worker", groups=["staff"]),
    ]
    readers = [*(each["username"] for each in members[:7]), "staff", "o-brien", "gone"]
    export = write(tmp_path / "plone", members, [group("staff")], readers)

    for _ in range(2):
        report = load(site, export)
        logins = (
            "eva@example.org",
            "ann",
            "ann2@example.org",
            "o'brien",
            "boss@example.org",
            "sam-2",
        )
        for number, login in enumerate(logins):
            assert pages(signed_in(site, login)) == [f"p{number}"]
        assert pages(known) == ["p6"]
        assert pages(namesake) == []
        assert pages(signed_in(site, "worker")) == ["p7"]
        for line in ("Ann: now Ann-2", "o'brien: now o-brien-2", "admin: now admin-2"):
            assert line in report
        assert "the group staff: now staff-2" in report
        assert "known: they lack Manager" in report
        assert "gone: on 1 object" in report
    for name in ("admin", "known", "sam"):
        signed_in(site, name).get("auth", 401)
    assert Rest(site.admin).get("/p2")["creators"] == ["Ann-2"]

    # Nobody can register the name of a user whom the export lacks.
    prefer(site, enable_self_reg=True)
    sent = {"username": "gone", "email": "gone@example.org"}
    assert "already called" in json.dumps(Rest(site.anonymous).post("/@users", sent, 400))
    copy = exported_and_imported(site, objpub_start, tmp_path)
    assert pages(signed_in(copy, "o'brien")) == ["p3"]
    lenient = objpub_start(**{"accounts.reserve_names_with_roles": False})
    Rest(lenient.anonymous).post("/@users", sent, 201)


def test_groups_roles_and_properties_arrive_or_are_reported(site, objpub_start, tmp_path):
    portrait = {"data": base64.b64encode(picture()).decode(), "encoding": "base64"}
    members = [
        member("ann", email="A@example.org", fullname="Ann", portrait=portrait, phone="123"),
        member("twin", email="a@example.org", roles=["Gardener", "Authenticated"], groups=["lost"]),
        member("odd", email="not an address", portrait="AAAA", groups=["Administrators"]),
    ]
    groups = [
        group("inner", groups=["outer"], principals=["ann", "ldap-user", "outer"]),
        group("outer", "Site Administrator", title="Outer", email="outer@example.org", room="7"),
        group("Reviewers", "Reviewer", "Editor"),
        group("AuthenticatedUsers", "Contributor", "Manager"),
    ]
    report = load(site, write(tmp_path / "plone", members, groups, ["AuthenticatedUsers"]))

    first = next(part for part in report.split("\n\n") if "\n  " in part)
    assert "ann (Ann, A@example.org): Site Administrator" in first
    assert "odd: Manager" in first
    for line in (
        "twin: email: another user has",
        "odd: email: 'not an address'",
        "odd: portrait",
        "twin: Gardener",
        "twin in lost",
        "ldap-user in inner",
        "outer in inner: it would be a member of itself",
        "Manager cannot be given to everyone",
        "Everyone who signs in has the role Contributor",
        "phone (of users)",
    ):
        assert line in report
    copy = exported_and_imported(site, objpub_start, tmp_path)
    rest = Rest(copy.admin)
    assert rest.get("/@users/ann")["portrait"]
    assert "Site Administrator" in rest.get("/@users/ann")["roles"]
    assert rest.get("/@groups/outer")["email"] == "outer@example.org"
    assert "Editor" in rest.get("/@groups/Reviewers")["roles"]
    assert "Manager" not in rest.get("/@users/twin")["roles"]
    assert pages(signed_in(copy, "twin")) == ["p0"]
    written = json.loads((tmp_path / "export/principals.json").read_text())["members"]
    assert [each.get("phone") for each in written if each["username"] == "ann"] == ["123"]


def test_malformed_accounts_are_named_and_nothing_is_written(site, tmp_path):
    export = write(tmp_path / "plone", [])
    before = stored(site, "admin")
    for data, message in (
        ([member("a")], "must be a mapping"),
        ({"members": {"a": 1}}, "members must be a list"),
        ({"members": [member("a"), {"password": "secret"}]}, r"members\[1\] lacks a `username`"),
        ({"members": [member("a", roles="Manager")]}, r"members\[0\] \('a'\) cannot have"),
        ({"members": [member("a", password=["secret"])]}, "`password` that is not text"),
        ({"members": [member("a"), member("a", roles=[])]}, "is there twice"),
        ({"groups": [group("g", principals=[1])]}, r"groups\[0\] \('g'\)"),
    ):
        (export / "principals.json").write_text(json.dumps(data))
        with pytest.raises(Invalid, match=rf"principals\.json.*{message}") as refusal:
            load(site, export)
        assert "secret" not in str(refusal.value)
    assert stored(site, "admin") == before
