"""Checks of input that waves and their sources share."""

from pyfar.errors import PyfarError
from pyfar.medium import Medium


def checked_medium(value: object, name: str = "medium") -> Medium:
    """A `Medium`, where a caller may well have given a permittivity."""
    if not isinstance(value, Medium):
        raise PyfarError(
            f"{name} must be a Medium, such as Medium(relative_permittivity=2.2), "
            f"not a {type(value).__name__}"
        )
    return value
