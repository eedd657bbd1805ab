"""Working copies: private copies in which a page is edited while the original stays as it is."""
