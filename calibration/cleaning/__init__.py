"""Which measured rows are used, and why the others are left out."""
