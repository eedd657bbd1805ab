"""The endpoints that search, navigate and follow links."""
