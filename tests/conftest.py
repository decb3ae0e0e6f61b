import pytest

from pesplib.io.instances import write_instance
from pesplib.lineplan.generator import generate
from pesplib.settings.generate import GenerateSettings


@pytest.fixture(scope="session")
def network_file(tmp_path_factory):
    """A PESPlib text file that is too large to be proven optimal."""
    path = tmp_path_factory.mktemp("a network") / "net work.txt"
    write_instance(path, generate(GenerateSettings(lines=20, stations=50), 1))
    return path
