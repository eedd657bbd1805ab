"""The names that plone.exportimport's format fixes."""

METADATA = "content/__metadata__.json"
# The UID of the site itself.
SITE_ROOT = "plone_site_root"
SIDE_FILES = (
    "discussions.json", "portlets.json", "principals.json", "redirects.json", "relations.json",
    "translations.json",
)  # fmt: skip
