"""Sites that go through objpub into Plone, and what is different there."""
