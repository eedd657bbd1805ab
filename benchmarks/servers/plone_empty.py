"""Create an empty Plone site. Runs in Plone's virtualenv.

Arguments: the path of zope.conf, the distribution, and any languages. With languages, the site
also gets the add-ons for translations and comments.
"""

import sys

import transaction

from benchmarks.servers.plone_fill import open_as_admin

_ADD_ONS = ("plone.app.multilingual", "plone.app.discussion")


def main(zope_conf: str, distribution: str, *languages: str) -> None:
    app = open_as_admin(zope_conf)
    # Plone's modules expect a configured Zope when they are imported.
    from Products.CMFPlone.factory import addPloneSite

    site = addPloneSite(app, "Plone", distribution_name=distribution, setup_content=False)
    if languages:
        site.portal_registry["plone.available_languages"] = list(languages)
        for name in _ADD_ONS:
            site.portal_setup.runAllImportStepsFromProfile(f"profile-{name}:default")
    transaction.commit()
    app._p_jar.db().close()


if __name__ == "__main__":
    main(*sys.argv[1:])
