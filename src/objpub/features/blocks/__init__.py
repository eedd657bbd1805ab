"""Pages that are made of blocks, as Volto edits them."""
