"""The plone.restapi family, which is what Volto speaks."""
