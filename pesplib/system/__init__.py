"""All that differs between operating systems. `posix` and `windows` define the same names.

The docstrings in `posix` say what each is for, and those in `windows` how it is done there.
"""

import sys

if sys.platform == "win32":
    from pesplib.system.windows import *  # noqa: F403
else:
    from pesplib.system.posix import *  # noqa: F403
