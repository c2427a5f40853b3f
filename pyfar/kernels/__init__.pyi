from pyfar.kernels.backend import Backend as Backend
from pyfar.kernels.backend import active_backend as active_backend
from pyfar.kernels.backend import available_backends as available_backends
from pyfar.kernels.backend import use_backend as use_backend
from pyfar.kernels.threads import thread_count as thread_count
from pyfar.kernels.threads import use_threads as use_threads
