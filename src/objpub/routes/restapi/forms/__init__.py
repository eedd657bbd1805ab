"""The endpoints that forms are built from: content types, their fields and vocabularies."""
