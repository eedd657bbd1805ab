"""The differential check: the same requests to Plone and to objpub, and the answers compared."""
