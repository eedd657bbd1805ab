"""The users and groups of an export of Plone's."""
