"""Random writes, and a client that follows the change feed. `send` gives a status and JSON."""

from helpers import shared

READERS = ("first", "second")
_KEYS = "uid,path,title,review_state,relatedItems"


class Follower:
    def __init__(self, send):
        self._send, self._cursor = send, ""
        self.copy = {}

    def step(self, limit):
        """Take one page, and say whether there is another."""
        status, page = self._send("GET", f"changes?since={self._cursor}&limit={limit}")
        assert status == 200, page
        for item in page["items"]:
            uid = item["uid"]
            assert (uid in self.copy) == (item["change"] != "created"), item
            if item["change"] == "deleted":
                del self.copy[uid]
            else:
                self.copy[uid] = self._listed(f"&UID={uid}").get(uid)
        self._cursor = page["cursor"]
        return bool(page["next"])

    def check(self):
        while self.step(50):
            pass
        assert self.copy == self._listed()

    def _listed(self, more=""):
        _, found = self._send("GET", f"search?limit=10000&fields={_KEYS}{more}")
        return {each["uid"]: each for each in found["items"]}


def random_write(rng, send):
    """As a Manager. It may be refused, for instance because another writer came first."""
    found = send("GET", "search?limit=10000&fields=uid,is_folderish")[1]["items"]
    folder = rng.choice(["0", *(each["uid"] for each in found if each["is_folderish"])])
    uid = rng.choice(found)["uid"] if found else folder
    trashed = [each["uid"] for each in send("GET", "trash")[1]["items"]] or [uid]
    word, roles = f"w{rng.randrange(10**6)}", rng.choice([(), ("Reader",), ("Editor",)])
    new = {"title": word, "portal_type": rng.choice(["Folder", "Folder", "Document", "File"])}
    changes = [
        {"title": word},
        {"id": word},
        {"relatedItems": [each["uid"] for each in rng.sample(found, min(2, len(found)))]},
        {"transition": "publish"},
        {"transition": "publish"},
        {"transition": "retract"},
        {"expires": rng.choice([None, "2001-01-01", "2090-01-01"])},
        {"sharing": shared(rng.choice([*READERS, "Reviewers"]), *roles)},
        {"sharing": {"inherit": rng.random() < 0.5}},
    ]
    groups = rng.choice([[], ["Reviewers"], ["Site Administrators"]])
    choices = [
        *[[(f"create/{folder}", new)]] * 4,
        *([(f"update/{uid}", each)] for each in changes),
        [(f"delete/{uid}", {})],
        [(f"trash/restore/{rng.choice(trashed)}", {})],
        [(f"cut/{uid}", {}), (f"paste/{folder}", {})],
        [(f"users/update/{READERS[1]}", {"groups": groups})],
    ]
    for url, body in rng.choice(choices):
        status, answer = send("POST", url, body)
        assert status in (200, 400, 404, 409), answer
