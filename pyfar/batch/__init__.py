"""Many scans and frequencies, unattended."""

from pyfar.batch.run import BatchResult, run_batch

__all__ = ["BatchResult", "run_batch"]
