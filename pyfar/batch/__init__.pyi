from pyfar.batch.run import BatchResult as BatchResult
from pyfar.batch.run import run_batch as run_batch
