from matrix.rules import ANYONE, SIGNED_IN, Case


def prepare(site, world):
    """The cases need only the user `spare`, whom every world has."""


CASES = [
    Case("GET /@login", ANYONE),
    Case("POST /@login", ANYONE, body={"login": "spare", "password": "{password}"}),
    Case("POST /@login-renew", SIGNED_IN),
    Case("POST /@logout", ANYONE),
]
