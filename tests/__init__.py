import os

# As in the dashboard. The tests run in several processes, and BLAS threads would only compete.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")
