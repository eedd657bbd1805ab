"""Translations: linked objects under language roots, with fields that they share."""
