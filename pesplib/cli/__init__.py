"""The command line: tools, and the frame that stage scripts share."""

import gc
import os
import sys

from pesplib.model import clock

STARTED = clock.now()  # time limits cover the imports too

# Set before numpy loads: idle BLAS threads would spin on the cores that the search needs.
os.environ.setdefault("OPENBLAS_NUM_THREADS", "1")

# The imports make many objects and little garbage. By default, searching them takes a tenth of
# the start-up.
gc.set_threshold(20_000)

# `python stages/x.py` puts the stages on the path, where two of them hide standard modules.
if all(os.path.isfile(os.path.join(sys.path[0], name)) for name in ("select.py", "concurrent.py")):
    del sys.path[0]
