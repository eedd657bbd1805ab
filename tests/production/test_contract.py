"""What holds on every storage, with two processes."""

import random
import threading
from concurrent.futures import ThreadPoolExecutor
from itertools import cycle, islice

import pytest
from feed_following import READERS, Follower, random_write
from helpers import b64, picture
from photon_client import field
from servers import ADMIN, eventually, whole_site

PHOTON = "/Plone/@@API/photon"
PASSWORD = "long enough"


def by_turns(pair, count=6):
    return islice(cycle(pair), count)


def add_user(server, name, **details):
    server.post("users/create", {"username": name, "password": PASSWORD, **details})
    return name, PASSWORD


def test_a_write_is_seen_by_the_next_request_to_the_other(pair):
    page = pair[0].create("document")
    for number in range(20):
        pair[number % 2].post(f"update/{page['uid']}", {"title": f"edit{number}x"})
        assert pair[1 - number % 2].get("search", q=f"edit{number}x")["count"] == 1


def test_what_reads_share_ends_with_a_write_by_the_other(pair):
    page = pair[0].create("document", id="tab")
    for number, transition in enumerate(["publish", "retract"] * 2):
        pair[number % 2].post(f"update/{page['uid']}", {"transition": transition})
        for server in by_turns(pair, 4):
            tabs = server.send("GET", "/Plone/++api++/@navigation").json()["items"]
            assert any(each["@id"].endswith("/tab") for each in tabs) == (transition == "publish")


def test_files_and_their_scales(pair):
    image = pair[0].create("image", id="a.png", image=b64(picture()))["path"]
    for server in by_turns(pair):
        assert server.send("GET", f"{image}/@@download").content == picture()
        assert server.send("GET", f"{image}/@@images/image/thumb").content[:4] == b"\x89PNG"


def test_cookies_tokens_and_their_revocation(pair):
    name, _ = basic = add_user(pair[0], "visitor")
    cookies = pair[0].send("POST", "login", {"__ac_name": name, "__ac_password": PASSWORD}).cookies
    login = pair[1].send("POST", f"{PHOTON}/auth/login", {"email": name, "password": PASSWORD})
    bearer = {"Authorization": f"Bearer {login.json()['body']['token']['token']}"}
    ways = [
        ({"cookies": cookies}, lambda way: pair[1].send("POST", "logout", **way)),
        ({"headers": bearer}, lambda way: pair[0].send("GET", f"{PHOTON}/auth/logout", **way)),
        ({"auth": basic}, lambda way: pair[0].post(f"users/update/{name}", {"password": "x" * 8})),
    ]
    for way, revoke in ways:
        assert {each.send("GET", "auth", **way).status_code for each in by_turns(pair)} == {200}
        revoke(way)
        assert {each.send("GET", "auth", **way).status_code for each in by_turns(pair)} == {401}


def test_the_clipboard(pair):
    page = pair[0].create("document", id="original")
    cookies = pair[0].send("POST", f"copy/{page['uid']}", auth=ADMIN).cookies
    assert pair[1].post("paste/0", cookies=cookies)["items"][0]["id"] == "copy_of_original"


def test_the_throttle_counts_for_both(pair):
    tries = [each.send("GET", "auth", auth=("guesser", "wrong")) for each in by_turns(pair, 12)]
    assert [each.status_code for each in tries] == [401] * 10 + [429] * 2


def test_a_run_time_type_needs_no_restart(pair):
    head = {"table_name": "seeds", "name": "Seeds", "type": "non_sortable"}
    pair[0].post(f"{PHOTON}/modules", {"module": head, "fields": [field("weight", 10)]})
    assert [each.create("seeds", weight="3")["weight"] for each in by_turns(pair)] == [3] * 6
    pair[1].send("DELETE", f"{PHOTON}/modules/seeds", auth=ADMIN)
    assert {each.send("GET", "seeds").status_code for each in by_turns(pair)} == {404}


def test_each_mail_is_sent_by_one_process(pair):
    # One mailbox would reach its limit on reset mails.
    addresses = [f"{name}@example.org" for name in ("forgetful", "absent", "distracted")]
    for address in addresses:
        add_user(pair[0], address.partition("@")[0], email=address)

    def ask(server, address):
        server.send("POST", f"{PHOTON}/password/request_reset", {"email": address})

    with ThreadPoolExecutor(4) as pool:
        list(pool.map(ask, by_turns(pair, 12), addresses * 4))
    eventually(lambda: "messages 0.0" in pair[0].send("GET", "/@@metrics", auth=ADMIN).text)
    assert len({path for each in pair for path in each.data.glob("mail/*.eml")}) == 12


def test_eight_writers_lose_nothing_and_see_no_conflict(pair):
    folder, page = pair[0].create("folder"), pair[0].create("document")
    names = ["title", "description", "rights", "subject", "license", "publisher", "note", "robots"]

    def write(name, server):
        for number in range(10):
            # Long writes must get their turn among the short ones.
            records = [{"title": "Same"}] * (20 if name == "title" else 1)
            server.post(f"document/create/{folder['uid']}", records)
            server.post(f"update/{page['uid']}", {name: f"{name} {number}"})

    with ThreadPoolExecutor(8) as pool:
        list(pool.map(write, names, cycle(pair)))
    assert pair[1].get("search", path=folder["path"], depth=1)["count"] == 270
    final = pair[1].get(page["uid"])
    assert [final[name] for name in names] == [f"{name} 9" for name in names]
    assert pair[1].get(f"history/{page['uid']}")["items"][0]["version"] == 81
    pair[0].post(f"delete/{folder['uid']}")


def test_a_follower_of_the_feed_keeps_up_with_writers_in_both(pair):
    def sender(server, auth):
        cookies = {}

        def send(method, url, body=None):
            response = server.send(method, url, body, auth=auth, cookies=cookies)
            cookies.update(response.cookies)
            return response.status_code, response.json()

        return send

    def write(seed, server):
        rng, send = random.Random(seed), sender(server, ADMIN)
        for _ in range(40):
            random_write(rng, send)

    # The roles of the second change under it, so it would fetch other things than it was told of.
    first, _ = (add_user(pair[0], name) for name in READERS)
    followers = [Follower(sender(pair[0], None)), Follower(sender(pair[1], first))]
    with ThreadPoolExecutor(2) as pool:
        writers = [pool.submit(write, *each) for each in enumerate(pair)]
        while not all(each.done() for each in writers):
            for each in followers:
                each.step(limit=3)
    for writer, follower in zip(writers, followers, strict=True):
        writer.result()
        follower.check()


def test_commands_work_while_the_site_is_up(pair, tmp_path):
    one, other = pair
    one.create("file", id="kept", file=b64(b"Kept"))
    before, cursor = whole_site(one), one.get("changes", since="now")["cursor"]
    for command in ("reindex", "pack", "check"):
        one.command(command).finish()
    assert whole_site(other) == before
    assert other.send("GET", f"changes?since={cursor}", auth=ADMIN).status_code == 410
    script = tmp_path / "script.py"
    script.write_text("api.create_object(site, 'Document', id='scripted')\ncommit()")
    one.command("shell", script).finish()
    assert other.get("get", path="/Plone/scripted")["id"] == "scripted"
    zcml = '<configure xmlns="http://namespaces.zope.org/zope"><include package="objpub" />{}'
    (tmp_path / "z.zcml").write_text(
        zcml.format('<index xmlns="urn:objpub" name="note" kind="text" /></configure>')
    )
    ini = (one.folder / "site.ini").read_text()
    (one.folder / "site.ini").write_text(f"{ini}objpub.zcml = {tmp_path}/z.zcml")
    assert "same --config" in one.command("reindex").finish(1)
    (one.folder / "site.ini").write_text(ini)


@pytest.mark.parametrize("command", ["backup", "copy-storage"])
def test_a_copy_taken_under_load_is_whole(pair, machine, tmp_path, command):
    stop, copy = threading.Event(), machine.server()

    def write():
        while not stop.wait(0.05):
            pair[1].post("file/create/0", [{"title": command, "file": b64(b"Twins")}] * 2)

    pair[0].post("file/create/0", [{"title": command, "file": b64(b"Twins")}] * 2)
    with ThreadPoolExecutor(1) as pool:
        writing = pool.submit(write)
        try:
            pair[0].command(command, copy.data).finish()
        finally:
            stop.set()
    writing.result()
    copy.command("check").finish()
    count = copy.start().get("file", q=command)["count"]
    assert count >= 2
    assert count % 2 == 0
