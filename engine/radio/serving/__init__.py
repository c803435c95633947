"""Which sites can serve one address, and why the others cannot."""
