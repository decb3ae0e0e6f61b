import json

import pytest

from pesplib.cli.main import main
from pesplib.io.instances import write_instance
from pesplib.lineplan.generator import generate
from pesplib.model import clock
from pesplib.settings.generate import GenerateSettings
from tests.mip.backends import use_the_bundled_gurobi_licence

use_the_bundled_gurobi_licence()  # before any worker starts


@pytest.fixture(scope="session")
def network_file(tmp_path_factory):
    """A PESPlib text file that is too large to be proven optimal."""
    path = tmp_path_factory.mktemp("a network") / "net work.txt"
    write_instance(path, generate(GenerateSettings(lines=20, stations=50), 1))
    return path


@pytest.fixture
def command(tmp_path, monkeypatch, capsys):
    """Runs `pesp … --json` in this process and in `tmp_path`; gives the result and the messages."""
    monkeypatch.chdir(tmp_path)
    monkeypatch.setattr("pesplib.cli.command.start_logging", lambda quiet: None)

    def run(*words, status=0):
        monkeypatch.setattr("sys.argv", ["pesp", *map(str, words), "--json"])
        monkeypatch.setattr("pesplib.cli.job.STARTED", clock.now())
        with pytest.raises(SystemExit) as end:
            main()
        out, err = capsys.readouterr()
        assert end.value.code == status, err
        return json.loads(out or "null"), err

    return run
