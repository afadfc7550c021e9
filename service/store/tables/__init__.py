"""The tables. Migrations are compared with every module in this package."""
