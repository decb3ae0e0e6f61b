import functools
import http.server
import io
import re
import tarfile
import threading

import pytest

from pesplib import InputError, read
from pesplib.io.download import ARCHIVES, fetch
from tests.processes import pesp_json

INSTANCE = b"# id; from; to; lower; upper; weight\n1; 1; 2; 3; 9; 5\n2; 2; 1; 4; 63; 7\n"


def pack(path, members):
    with tarfile.open(path, "w:gz") as archive:
        for name, data in members.items():
            member = tarfile.TarInfo(name)
            if data is None:
                member.type, member.linkname = tarfile.SYMTYPE, "elsewhere"
            member.size = len(data or b"")
            archive.addfile(member, io.BytesIO(data or b""))


@pytest.fixture
def site(tmp_path, monkeypatch):
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    folder = tmp_path / "site"
    folder.mkdir()
    for k, name in enumerate(ARCHIVES):
        others = {"set/README.txt": b"Hello", "../out.txt": INSTANCE, "set/link.txt": None}
        pack(folder / name, {f"set/deep/N{k}.txt": INSTANCE, "set/run.sh": INSTANCE} | others)
    handler = functools.partial(http.server.SimpleHTTPRequestHandler, directory=folder)
    with http.server.ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=(0.01,), daemon=True).start()
        yield folder, f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_only_instance_files_are_unpacked(site, tmp_path):
    out = tmp_path / "cache"
    result = pesp_json("fetch", "--out", out, "--base-url", site[1])
    assert result["instances"] == ["N0.txt", "N1.txt", "N2.txt"]
    assert sorted(path.name for path in out.iterdir()) == [*result["instances"], "archives"]
    assert sorted(path.name for path in tmp_path.iterdir()) == ["cache", "site"]
    assert read(out / "N1.txt").n_activities == 2


def test_a_failed_download_says_what_to_do_and_that_works(site, tmp_path):
    out, missing = tmp_path / "cache", site[1] + "/gone"
    with pytest.raises(InputError, match=f"by hand.*{re.escape(str(out / 'archives'))}"):
        fetch(out, missing)
    out.mkdir(exist_ok=True)
    site[0].rename(out / "archives")
    assert len(fetch(out, missing)) == 3


def test_a_broken_archive_is_not_kept(site, tmp_path):
    (site[0] / ARCHIVES[0]).write_text("<html>Sign in</html>")
    with pytest.raises(InputError, match="not an intact archive"):
        fetch(tmp_path / "cache", site[1])
    assert not (tmp_path / "cache").exists()
