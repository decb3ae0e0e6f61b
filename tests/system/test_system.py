import json
import os
import subprocess
import sys

import psutil
import pytest

from pesplib import files, system
from pesplib.errors import InputError
from tests.processes import ended, pesp, wait_for
from tests.support import ROOT
from tests.system.programs import WINDOWS, in_own_terminal, open_in_excel

# The leader has unread input, behind which a poll on macOS would not see the end of its parent.
PARENT = """
import subprocess, sys, time
from pesplib import system

LEADER = '''
import os, subprocess, sys, time
from pesplib import system
system.lead_group()
child = subprocess.Popen([sys.executable, "-c", "import time; time.sleep(900)"])
print(os.getpid(), child.pid, flush=True)
time.sleep(900)
'''
pipe = subprocess.PIPE
group = system.ProcessGroup([sys.executable, "-c", LEADER], stdin=pipe, stdout=pipe)
group.leader.stdin.write(b"unread")
group.leader.stdin.flush()
ids = group.leader.stdout.readline().decode()
assert set(map(int, ids.split())) <= set(group.members())
print(ids, flush=True)
time.sleep(900)
"""


def test_a_group_ends_with_its_killed_parent(monkeypatch):
    monkeypatch.setenv("PYTHONPATH", str(ROOT), prepend=os.pathsep)
    with in_own_terminal(sys.executable, "-c", PARENT) as parent:
        members = [psutil.Process(int(pid)) for pid in parent.stdout.readline().split()]
        assert len(members) == 2 and not any(map(ended, members))
    wait_for(lambda: all(map(ended, members)))


def test_a_setting_passes_through_the_shell_of_a_rule(tmp_path):
    from snakemake.shell import shell

    value = ['a "b" & c', "%OS% $HOME `x` ^ | > hit !", "Łódź \\", '\\"', "\n🚆", 1.5, None]
    program = "import sys; open(sys.argv[2], 'w').write(sys.argv[1])"
    words = [sys.executable, "-c", program, system.json_for_shell(value), tmp_path / "seen"]
    shell("{words:q}", words=list(map(str, words)))
    assert json.loads((tmp_path / "seen").read_text()) == value


def test_a_rule_removes_a_file_that_need_not_exist(tmp_path):
    (path := tmp_path / "a file").touch()
    for _ in range(2):
        subprocess.run(f'{system.REMOVE_COMMAND} "{path.as_posix()}"', shell=True, check=True)
        assert not path.exists()


def test_appended_lines_follow_those_that_another_wrote_meanwhile(tmp_path):
    path = tmp_path / "lines"
    with system.open_to_append(path) as first, system.open_to_append(path) as second:
        for number, file in enumerate((first, second, first)):
            print(number, file=file, flush=True)
    assert system.peek(path).split() == [b"0", b"1", b"2"]


@pytest.fixture
def held(tmp_path, monkeypatch):
    """A file that is open in Excel. Where that would keep nothing from it, this pretends."""
    (path := tmp_path / "times.csv").write_text("old")
    if WINDOWS:
        with open_in_excel(path):
            yield path
        return

    def rename(source, target):
        if target == path:
            raise PermissionError(13, "Access is denied")
        source.replace(target)

    monkeypatch.setattr(system, "rename", rename)
    monkeypatch.setattr(system, "files_held_open", lambda x: iter({path} & {x, *x.glob("*")}))
    yield path


def test_an_open_file_stays_and_its_new_content_is_kept_beside_it(held):
    held.with_name("times (new 1).csv").write_text("mine")
    for text in ("new", "newer"):
        with pytest.raises(InputError, match=r"open in another program.*times \(new 2\)\.csv"):
            files.write_text(held, text)
    assert {path.name: path.read_text() for path in held.parent.iterdir()} == {
        "times.csv": "old",
        "times (new 1).csv": "mine",
        "times (new 2).csv": "newer",
    }


def test_an_open_file_keeps_no_other_from_being_written(held):
    with pytest.raises(InputError, match="times.csv is open"), files.despite_open_files():
        files.write_text(held, "new")
        files.write_text(held.with_name("report.html"), "page")
    assert held.with_name("report.html").read_text() == "page"


def test_an_open_file_is_refused_before_the_search(held):
    with pytest.raises(InputError, match="close it"):
        files.require_writable(held)
    with pytest.raises(InputError, match="times.csv is open"):
        files.require_closed(held.parent)


@pytest.mark.skipif(not WINDOWS, reason="other systems move a folder that a program works in")
def test_a_folder_that_a_terminal_is_in_is_refused(tmp_path):
    (work := tmp_path / "work").mkdir()
    files.require_closed(work)
    waiting, pipe = [sys.executable, "-c", "print(flush=True); input()"], subprocess.PIPE
    with subprocess.Popen(waiting, cwd=work, stdin=pipe, stdout=pipe) as terminal:
        terminal.stdout.readline()
        with pytest.raises(InputError, match="work is open in another program, such as a terminal"):
            files.require_closed(work)
        terminal.communicate(b"\n")


def test_a_name_that_the_locale_lacks_is_printed(tmp_path):
    (path := tmp_path / "Łódź.txt").write_text("1 2 10\n1; 1; 2; 3; 4; 1\n")
    latin = os.environ | {"PYTHONIOENCODING": "latin-1", "PYTHONPATH": str(ROOT)}
    printed = pesp("info", path, env=latin, encoding="utf-8" if WINDOWS else "latin-1").stdout
    assert ("Łódź" if WINDOWS else r"\u0141ód\u017a") in printed
