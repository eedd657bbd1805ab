"""Create an empty site of Plone's Volto distribution. Runs in Plone's virtualenv.

The one argument is the path of zope.conf.
"""

import sys

import transaction

from benchmarks.servers.plone_fill import open_as_admin


def main(zope_conf: str) -> None:
    app = open_as_admin(zope_conf)
    # Plone's modules expect a configured Zope when they are imported.
    from Products.CMFPlone.factory import addPloneSite

    addPloneSite(app, "Plone", distribution_name="volto", setup_content=False)
    transaction.commit()
    app._p_jar.db().close()


if __name__ == "__main__":
    main(*sys.argv[1:])
