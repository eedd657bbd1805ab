"""A client of the plone.restapi family. Its paths start below `++api++`."""

import json

SITE = "http://localhost/Plone"


class Rest:
    """Sends one user's requests. Another status than the expected one fails the test."""

    def __init__(self, client, base="/Plone/++api++"):
        self.http = client.http
        self.name = client.name
        self.base = base
        # The last response, for its headers.
        self.response = None

    @property
    def warnings(self):
        return json.loads(self.response.headers.get("X-Objpub-Warnings", "[]"))

    def send(self, method, path, body=None, status=200, headers=None):
        sent = {"Accept": "application/json", **(headers or {})}
        if body is not None and not isinstance(body, bytes):
            sent.setdefault("Content-Type", "application/json")
            body = json.dumps(body).encode()
        url = self.base + path.removeprefix(SITE).removeprefix("/++api++")
        self.response = self.http.request(
            url, method=method, body=body or b"", headers=sent, status=status
        )
        is_json = self.response.body and self.response.content_type == "application/json"
        return self.response.json if is_json else self.response.body or None

    def get(self, path="", status=200, headers=None):
        return self.send("GET", path, None, status, headers)

    def post(self, path, body=None, status=200, headers=None):
        return self.send("POST", path, body, status, headers)

    def patch(self, path, body=None, status=204, headers=None):
        return self.send("PATCH", path, body, status, headers)

    def delete(self, path, body=None, status=204, headers=None):
        return self.send("DELETE", path, body, status, headers)

    def add(self, folder="", portal_type="Document", *, publish=False, **values):
        """Create an object in the folder at a path or URL, and return its JSON."""
        item = self.post(folder, {"@type": portal_type, "title": "Title", **values}, status=201)
        if publish:
            self.post(f"{item['@id']}/@workflow/publish")
        return item
