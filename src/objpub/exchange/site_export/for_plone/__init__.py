"""Changing an export so that Plone's importer takes it. Our own import undoes each change."""
