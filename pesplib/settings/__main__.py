"""Prints config/default.yaml."""

import sys

from pesplib.settings import Settings
from pesplib.settings.load import render

sys.stdout.write("# Every setting with its default. Regenerate: python -m pesplib.settings\n\n")
sys.stdout.write(render(Settings()))
