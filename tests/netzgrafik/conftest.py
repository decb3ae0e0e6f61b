import importlib.util

import pytest

from tests.support import shared


@pytest.fixture(scope="session")
def judge():
    spec = importlib.util.spec_from_file_location("judge", shared("tools/check_netzgrafik.py"))
    module = importlib.util.module_from_spec(spec)
    spec.loader.exec_module(module)
    return module.main
