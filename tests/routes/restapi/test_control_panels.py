import io
import json
from contextlib import ExitStack

from aiosmtpd.controller import Controller
from aiosmtpd.smtp import AuthResult
from helpers import b64, database, free_port, picture, run_task
from PIL import Image
from restapi_client import SITE, Rest

from objpub.services.messaging import mail

PERSON = {"first_name": "Ada", "last_name": "Heron", "email": "ada@example.org"}


def faults(answer):
    return {each.get("field"): each["message"] for each in json.loads(answer["message"])}


def test_each_panel_takes_back_what_it_gave_and_refuses_bad_values(site, manager):
    listed = {each["@id"].rpartition("/")[2]: each for each in manager.get("/@controlpanels")}
    assert listed.pop("dexterity-types")["title"] == "Content Types"
    assert {"site", "mail", "imaging", "language", "usergroup"} <= listed.keys()
    for entry in listed.values():
        panel = manager.get(entry["@id"])
        assert list(panel["data"]) == panel["schema"]["fieldsets"][0]["fields"]
        manager.patch(entry["@id"], panel["data"])
        assert (manager.warnings, manager.get(entry["@id"])) == ([], panel)
    with site.transaction() as root:
        assert not hasattr(root._p_jar.root()["objpub"].shelves, "preferences")

    page = {"title": "Page", "token": "Document"}
    manager.patch("/@controlpanels/navigation", {"displayed_types": [page], "root": "/"})
    assert manager.warnings == ["Skipped 'root', which this panel does not have"]
    panel = manager.get("/@controlpanels/navigation")
    assert panel["data"]["displayed_types"] == [page]
    offered = panel["schema"]["properties"]["displayed_types"]["items"]["vocabulary"]["@id"]
    assert page in manager.get(offered)["items"]
    assert manager.get("/@registry/plone.displayed_types") == ["Document"]

    before = database(site).lastTransaction()
    for name, values, causes in (
        ("navigation", {"displayed_types": ["Nope"], "sort_tabs_on": "x"}, ("no type", "not one")),
        ("navigation", {"workflow_states_to_show": ["gone"]}, ("no workflow",)),
        ("site", {"site_title": "", "site_logo": "x"}, ("is required", "expected filenameb64")),
        ("site", {"site_logo": f"filenameb64:;datab64:{b64(b'text')}"}, ("not an image",)),
        ("mail", {"smtp_host": "a b", "smtp_port": 0}, ("not a host", "at least 1")),
        ("mail", {"email_from_address": "x", "email_from_name": "a\x0bb"}, ("not an", "single")),
        ("imaging", {"allowed_sizes": ["12x8 1:1"], "quality": 96}, ("not a name", "at most")),
        ("imaging", {"allowed_sizes": ["a 1:1", "a 2:2"]}, ("twice",)),
        ("language", {"default_language": "de"}, ("available languages",)),
        ("language", {"available_languages": ["en", "nonsense"]}, ("not a language",)),
    ):
        found = faults(manager.patch(f"/@controlpanels/{name}", values, status=400))
        assert all(cause in found[key] for key, cause in zip(values, causes, strict=True)), found
    manager.patch("/@registry", {"plone.quality": 50, "plone.nope": 1}, status=400)
    manager.get("/@registry/plone.nope", status=404)
    manager.get("/@controlpanels/nope", status=404)
    assert database(site).lastTransaction() == before

    manager.patch("/@registry", {"plone.many_users": True})
    (record,) = manager.get("/@registry?q=plone.many_u")["items"]
    assert (record["value"], record["schema"]["properties"]["type"]) == (True, "boolean")
    assert manager.get("/@registry/plone.many_groups") is False
    manager.get("/@registry/plone.site_logo")
    assert manager.response.body == b"null"

    deputy = Rest(site.user("deputy", "Site Administrator"))
    assert "Mail" not in [each["title"] for each in deputy.get("/@controlpanels")]
    deputy.patch("/@controlpanels/site", {"site_title": "Herons"})
    deputy.patch("/@controlpanels/mail", {"smtp_host": "mail.test"}, status=401)
    deputy.patch("/@registry", {"plone.smtp_host": "mail.test"}, status=401)


def test_the_site_images_and_security_panels_act_in_every_family(site, admin, manager, visitor):
    logo = picture()
    # Volto sends the brace.
    sent = f"filenameb64:{b64(b'our logo.png')};datab64:{b64(logo)}}}"
    values = {"site_title": "Herons", "site_logo": sent, "enable_sitemap": False}
    assert "Sitemap:" in visitor.get("/@site")["plone.robots_txt"]
    manager.patch("/@controlpanels/site", values)
    summary = visitor.get("/@site")
    assert summary["plone.site_title"] == admin.get("portal")["title"] == "Herons"
    assert summary["plone.site_logo"] == f"{SITE}/@@site-logo/our%20logo.png"
    assert visitor.get(summary["plone.site_logo"]) == logo
    assert "Sitemap:" not in summary["plone.robots_txt"]
    visitor.http.get("/Plone/@@sitemap.xml", status=404)
    manager.patch("/@controlpanels/site", {"site_logo": None, "robots_txt": "Disallow: /"})
    visitor.get(summary["plone.site_logo"], status=404)
    assert visitor.http.get("/robots.txt").text == "Disallow: /"

    noise = io.BytesIO()
    Image.effect_noise((300, 200), 60).save(noise, "JPEG")
    photo = admin.create("image", id="photo", image=b64(noise.getvalue()))
    fine = visitor.get("/photo/@@images/image/mini")
    manager.patch("/@controlpanels/imaging", {"allowed_sizes": ["card 90:0"], "quality": 20})
    (card,) = admin.get(photo["uid"])["image"]["scales"].values()
    assert Image.open(io.BytesIO(visitor.get(card["download"]))).size == (90, 60)
    assert len(visitor.get("/photo/@@images/image/mini")) < len(fine) / 2

    def register(status):
        url = "/Plone/@@API/photon/auth/register"
        body = PERSON | dict.fromkeys(("password", "password_confirmation"), "long enough")
        return visitor.http.post_json(url, body, status=status).text

    register(403)
    manager.patch(
        "/@registry", {"plone.enable_self_reg": True, "plone.enable_user_pwd_choice": False}
    )
    assert "cannot be chosen" in register("4*")
    manager.patch(
        "/@controlpanels/security", {"enable_user_pwd_choice": True, "use_email_as_login": True}
    )
    register("2*")
    refusal = admin.post("users/create", {"username": "bo", "password": "long enough"}, status=400)
    assert "email: is required" in refusal["message"]


class Relay:
    """An SMTP server's handler, which notes the passwords and the mail that it gets."""

    def __init__(self):
        self.passwords = []
        self.mail = []

    async def handle_DATA(self, server, session, envelope):
        self.mail.append(envelope.content.decode())
        return "250 OK"

    def authenticate(self, server, session, envelope, mechanism, sent):
        self.passwords.append(sent.password.decode())
        return AuthResult(success=True)


def test_the_outbox_uses_the_mail_panel_and_keeps_a_password_from_another_server(objpub_start):
    relays = [Relay(), Relay()]
    with ExitStack() as running:
        ports = []
        for relay in relays:
            options = {"authenticator": relay.authenticate, "auth_require_tls": False}
            server = Controller(relay, "127.0.0.1", free_port(), server_hostname="relay", **options)
            server.start()
            running.callback(server.stop)
            ports.append(server.port)
        login = {"host": "127.0.0.1", "port": ports[0], "username": "site", "password": "hush-one"}
        site = objpub_start(**{f"mail.{name}": value for name, value in login.items()})
        manager = Rest(site.admin)

        def send_after(**values):
            form = manager.get("/@controlpanels/mail")
            assert "hush" not in json.dumps([form, manager.get("/@registry?b_size=-1")])
            manager.patch("/@controlpanels/mail", form["data"] | values)
            run_task(site, lambda v: v.transaction.commit(lambda: mail.send(v, "a@b.test", "", "")))
            site.mail()

        send_after(email_from_name="Herons", email_from_address="desk@example.org")
        assert relays[0].passwords == ["hush-one"]
        assert "From: Herons <desk@example.org>" in relays[0].mail[0]
        send_after(smtp_port=ports[1])
        assert manager.warnings == ["smtp_pass is not used for the new server; enter it again"]
        send_after(smtp_pass="hush-two")
        assert set(relays[1].passwords) - {""} == {"hush-two"}
