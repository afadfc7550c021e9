"""Templates to text. A report extends `base.html`, and is named by its path under `analyses/`."""

from functools import cache

from jinja2 import ChoiceLoader, Environment, PackageLoader, StrictUndefined
from markupsafe import Markup

from service.output.wording import decimal, percent, printable


def render(template: str, **values: object) -> str:
    """Fill a template. Everything but `Markup` is escaped."""
    return _environment().get_template(template).render(values)


def _without_control_codes(value: object) -> object:
    return printable(value) if isinstance(value, str) and not isinstance(value, Markup) else value


@cache
def _environment() -> Environment:
    environment = Environment(
        loader=ChoiceLoader(
            [PackageLoader("service.output"), PackageLoader("service", "analyses")]
        ),
        autoescape=True,
        undefined=StrictUndefined,
        finalize=_without_control_codes,
        trim_blocks=True,
        lstrip_blocks=True,
        keep_trailing_newline=True,
    )
    environment.filters |= {"decimal": decimal, "percent": percent}
    return environment
