"""Pages whose body an add-on stores, hides, shares among translations or protects."""

import json

import pytest
from restapi_client import SITE, Rest
from zope.annotation import IAnnotations

from objpub.adapters.data import DataManager
from objpub.content.schemas import IDocument
from objpub.runtime.visit import current_visit


class IPaid(IDocument):
    """A page whose body is for those who sign in."""


class IFiled(IDocument):
    """A page that keeps its text in an annotation."""


class Paywall(DataManager):
    def json_data(self, name, default=None):
        if name in ("text", "blocks") and current_visit().security.user is None:
            return {"text": "<p>Sign in</p>", "blocks": {}}[name]
        return super().json_data(name, default)


class Filing(DataManager):
    def get(self, name):
        return IAnnotations(self.context).get(name, "") if name == "text" else super().get(name)

    def set(self, name, value):
        if name != "text":
            return super().set(name, value)
        IAnnotations(self.context)[name] = value
        return True

    def json_data(self, name, default=None):
        return (name == "text" and self.get(name)) or super().json_data(name, default)


@pytest.fixture
def objpub_zcml():
    return f"""
    <objpub:type name="Paid" schema="{__name__}.IPaid" />
    <objpub:type name="Filed" schema="{__name__}.IFiled" />
    <adapter for="{__name__}.IPaid" factory="{__name__}.Paywall" />
    <adapter for="{__name__}.IFiled" factory="{__name__}.Filing" />
    <objpub:type name="Notice" schema="objpub.content.schemas.IDocument">
      <objpub:field name="text" language_independent="true" />
      <objpub:field name="changeNote" read="manage" />
    </objpub:type>
    """


def add_paragraph(rest, path, text):
    """Edit a page as Volto does."""
    page = rest.get(path)
    block = {"@type": "slate", "value": [{"type": "p", "children": [{"text": text}]}]}
    layout = {"items": [*page["blocks_layout"]["items"], "new"]}
    rest.patch(path, {"blocks": page["blocks"] | {"new": block}, "blocks_layout": layout})


def test_what_a_data_manager_hides_is_in_no_block(admin, manager, visitor):
    admin.create("document", id="other", transition="publish")
    text = f'<p>Secret <a href="{SITE}/other">link</a></p>'
    admin.create("paid", id="paid", text=text, transition="publish")
    assert "Sign in" in json.dumps(visitor.get("/paid")["blocks"])
    assert "Secret" not in json.dumps(visitor.get("/@search?fullobjects=1"))

    add_paragraph(manager, "/paid", "Secret too")
    assert "Secret" not in json.dumps(visitor.get("/paid"))
    manager.patch("/other", {"id": "renamed"})
    assert f"{SITE}/renamed" in json.dumps(manager.get("/paid")["blocks"])


def test_a_text_that_is_kept_elsewhere_opens_and_saves_with_nothing_lost(admin, manager):
    page = admin.create("filed", id="filed", text="<p>First</p>")
    add_paragraph(manager, "/filed", "Second")
    assert admin.get(page["uid"])["text"] == "<p>First</p><p>Second</p>"


def test_translations_share_both_forms_of_a_body(admin, manager):
    manager.patch("/@controlpanels/language", {"available_languages": ["en", "de"]})
    english = manager.add("/en", "Notice", id="notice", text="<p>First</p>")
    german = manager.add("/de", "Notice", translation_of=english["UID"])
    add_paragraph(manager, "/en/notice", "Second")
    assert admin.get(german["UID"])["text"] == "<p>First</p><p>Second</p>"


def test_the_history_keeps_a_protected_note_to_its_readers(site, manager):
    page = manager.add("", "Notice", id="notice")
    manager.patch("/notice", {"title": "New", "changeNote": "Secret"})
    editor = site.user("editor", "Editor")
    assert "Secret" in str(manager.get("/notice/@history"))
    assert "Secret" not in str(Rest(editor).get("/notice/@history"))
    assert "Secret" not in str(editor.get(f"history/{page['UID']}"))
