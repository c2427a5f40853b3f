"""Messages that know which parameters they name, so that each front end spells them its own way."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from typing import Self

_PARAMETER = re.compile(r"``|`([a-z][a-z0-9_]*)(?:=([^`]+))?`")
_flags: ContextVar[bool] = ContextVar("pyfar_flags", default=False)


class Message(str):
    """Text made from a `template`, in which backticks mark parameters.

    The template "give `antenna_size` or `kind=planar`" reads in Python as
    'give antenna_size or kind="planar"', and on the command line as
    "give --antenna-size or --kind planar". Two backticks stand for one.
    """

    template: str

    def __new__(cls, template: str) -> Self:
        template = template.template if isinstance(template, Message) else template
        message = super().__new__(cls, _spell(template, flags=False))
        message.template = template
        return message

    def __getnewargs__(self) -> tuple[str]:
        return (self.template,)

    @property
    def parameters(self) -> tuple[str, ...]:
        """The Python names of the parameters that it mentions."""
        return tuple(dict.fromkeys(name for name, _ in _PARAMETER.findall(self.template) if name))


def literal(text: object) -> str:
    """Someone else's text, such as a file's name, as a part of a template."""
    return str(text).replace("`", "``")


def as_flag(name: str) -> str:
    """A keyword as the command line spells it."""
    return "--" + name.replace("_", "-")


@contextmanager
def spelling_flags() -> Iterator[None]:
    """Within the block, `spelled` writes for the command line."""
    token = _flags.set(True)
    try:
        yield
    finally:
        _flags.reset(token)


def spelled(message: object) -> str:
    """A message, an error or a warning as plain text, in the words of the front end in use."""
    template = getattr(message, "template", None)
    return str(message) if template is None else _spell(template, _flags.get())


def _spell(template: str, flags: bool) -> str:
    def parameter(match: re.Match[str]) -> str:
        name, value = match.groups()
        if name is None:
            return "`"
        if flags:
            return as_flag(name) if value in (None, "True") else f"{as_flag(name)} {value}"
        if value is None:
            return name
        bare = re.fullmatch(r"True|[-+]?[\d.]+(e[-+]?\d+)?", value)
        return f"{name}={value}" if bare else f'{name}="{value}"'

    return _PARAMETER.sub(parameter, template)
