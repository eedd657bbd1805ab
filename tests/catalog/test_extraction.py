"""Extraction takes short cuts only where no add-on has a say."""

from helpers import b64, ids, picture

from objpub import adapters
from objpub.catalog.extraction import Extraction
from objpub.content.tree import top_down
from objpub.runtime.visit import current_visit


class Asked(adapters.DataManager):
    """A subclass, which is asked for every field."""


class Reversed(adapters.FieldManager):
    def get(self, instance, **kwargs):
        return super().get(instance)[::-1]


def test_reading_attributes_gives_what_asking_the_managers_gives(site, admin):
    admin.create("document", title="Heron", subjects=["b", "a"], text="<p>Grey</p>", nav_title="H")
    admin.create("event", start="2031-07-08T19:00", location="Pond", exclude_from_nav=True)
    admin.create("image", image=b64(picture()), creators=["ann", "bob"], transition="")
    with site.transaction() as portal:
        visit = current_visit()
        definitions = visit.catalog.definitions
        for content in top_down(portal):
            quick = Extraction(content, adapters.DataManager(content))
            asked = Extraction(content, Asked(content))
            assert quick.row(definitions) == asked.row(definitions)
            arguments = (definitions, visit.app.settings.timezone, None)
            assert quick.index_values(*arguments) == asked.index_values(*arguments)


def test_an_add_ons_field_manager_is_the_way_to_the_catalog(objpub_start):
    zcml = f'<adapter for="zope.schema.interfaces.ITextLine" factory="{__name__}.Reversed" />'
    admin = objpub_start(zcml).admin
    admin.create("document", id="a", title="drawer")
    assert (ids(admin, q="reward"), ids(admin, q="drawer")) == (["a"], [])
    assert admin.get("document")["items"][0]["title"] == "reward"
