"""The endpoints that describe and configure the site."""
