"""Many scans and frequencies, unattended."""

from typing import TYPE_CHECKING

from pyfar._lazy import exports

if TYPE_CHECKING:
    from pyfar.batch.run import BatchResult as BatchResult
    from pyfar.batch.run import run_batch as run_batch
else:
    __all__, __getattr__, __dir__ = exports(__name__, {"run": "BatchResult run_batch"})
