"""Reading collective.exportimport's format, by converting it to plone.exportimport's."""
