"""Everything the service keeps, in SQLite or PostgreSQL.

To add a table, describe it in a new module of `tables/`, then write its migration with
`python -m service.store.migrations "add runs"`. A stored document carries a version.
"""
