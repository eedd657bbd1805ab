import jwt
from restapi_client import Rest

from objpub.security import tokens
from objpub.services.accounts import sessions
from objpub.testing import Client


def bearer(site, token):
    client = Client(site)
    client.http.authorization = ("Bearer", token)
    return Rest(client)


def log_in(site, name, password):
    return Rest(Client(site)).post("/@login", {"login": name, "password": password})["token"]


def claims_of(token):
    return jwt.decode(token, options={"verify_signature": False})


def test_a_login_is_renewed_in_several_tabs_and_ends_in_all(site, admin, member):
    admin.post("users/update/member", {"fullname": "Ann Marsh", "email": "ann@example.org"})
    browser = Rest(Client(site))
    assert browser.get("/@login") == {"options": []}
    assert (
        browser.post("/@login", {"login": "member"}, 400)["error"]["type"] == "Missing credentials"
    )
    wrong = browser.post("/@login", {"login": "member", "password": "wrong"}, 401)
    assert wrong["error"]["type"] == "Invalid credentials"
    first = browser.post("/@login", {"login": "ann@example.org", "password": member.password})[
        "token"
    ]
    claims = claims_of(first)
    assert (claims["sub"], claims["fullname"]) == ("member", "Ann Marsh")
    assert claims["exp"] - claims["iat"] == 12 * 3600
    assert browser.http.cookies["__ac"] == first
    elsewhere = log_in(site, "member", member.password)
    renewed = [bearer(site, first).post("/@login-renew")["token"] for _ in range(2)]

    bearer(site, renewed[0]).post("/@logout", status=204)
    for token in (first, *renewed):
        bearer(site, token).post("/@login-renew", status=401)
    browser.post("/@login-renew", status=401)
    bearer(site, elsewhere).post("/@login-renew")

    # A stale token is as good as none.
    stale = bearer(site, first)
    assert stale.get("/@login") == {"options": []}
    assert "anonymous" in stale.warnings[0]
    stale.post("/@logout", status=204)
    stale.post("/@login", {"login": "member", "password": member.password})

    admin.post("users/delete/member")
    site.user("member")
    bearer(site, elsewhere).post("/@login-renew", status=401)


def test_other_tokens_start_a_session_which_cannot_be_renewed_for_ever(site, member, monkeypatch):
    browser = Client(site)
    browser.post("login", {"__ac_name": "member", "__ac_password": member.password})
    old = browser.http.cookies["__ac"]
    assert tokens.SESSION_END not in claims_of(old)
    new = bearer(site, old).post("/@login-renew")["token"]
    bearer(site, old).post("/@login-renew", status=401)

    end = claims_of(new)[tokens.SESSION_END]
    assert end - claims_of(new)["iat"] in range(30 * 86400 - 2, 30 * 86400 + 1)
    with monkeypatch.context() as patch:
        patch.setattr(sessions.time, "time", lambda: end - 60)
        last = bearer(site, new).post("/@login-renew")["token"]
    assert claims_of(last)["exp"] == end


def test_guessing_passwords_is_throttled(site, member):
    guesser = Rest(Client(site))
    for _ in range(10):
        guesser.post("/@login", {"login": "member", "password": "wrong"}, 401)
    guesser.post("/@login", {"login": "member", "password": member.password}, 429)
