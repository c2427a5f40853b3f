"""The base of objects that show themselves in a notebook."""

import importlib
import logging
from typing import ClassVar


class Shown:
    """Answers Jupyter's request for HTML.

    Pictures are built on the objects that they show, so no object can import them. `pyfar` names
    the module that has the displays, and it is loaded when a notebook first asks.
    """

    _displays: ClassVar[str]

    def _repr_html_(self) -> str | None:
        """A small table and perhaps a picture; `None` has the notebook print the `repr`."""
        try:
            shown: str | None = importlib.import_module(self._displays).as_html(self)
        except Exception:
            # The cell's own work succeeded, and must not end in a traceback.
            logging.getLogger("pyfar").debug("an object could not be shown", exc_info=True)
            return None
        return shown
