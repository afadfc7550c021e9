"""JSON and YAML documents."""
