"""Fills the templates of pages and plots. A value is escaped, unless the template says otherwise."""

from jinja2 import Environment, PackageLoader, StrictUndefined

_ENVIRONMENT = Environment(
    loader=PackageLoader("railbed.web"),
    autoescape=True,
    undefined=StrictUndefined,
    trim_blocks=True,
    lstrip_blocks=True,
    keep_trailing_newline=True,
)


def render(template: str, /, **values: object) -> bytes:
    # A file's name, or the error of a user's node, may hold half a surrogate pair.
    return _ENVIRONMENT.get_template(template).render(values).encode(errors="replace")
