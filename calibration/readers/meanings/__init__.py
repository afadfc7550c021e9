"""Which column of a table means what: told from its header, and checked by its values."""
