"""The endpoints that read and write content."""
