"""Where the Snakefile, the stages and the default configuration are."""

from pathlib import Path

_PACKAGE = Path(__file__).resolve().parent
ROOT = _PACKAGE / "_bundle" if (_PACKAGE / "_bundle").is_dir() else _PACKAGE.parent
SNAKEFILE = ROOT / "Snakefile"
STAGES = ROOT / "stages"
CONFIG = ROOT / "config"
EXAMPLE = CONFIG / "example"
