"""Results as JSON. The command line and HTTP both write them from here."""

from pydantic import BaseModel


def result_json(result: BaseModel) -> str:
    """Any result model as JSON."""
    return result.model_dump_json(indent=2) + "\n"
