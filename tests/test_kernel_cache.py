"""Whatever is wrong with the cache of kernels costs a recompile, and never the result."""

import errno
import importlib.util
import os
import shutil
import sys
import tempfile
from pathlib import Path

import pytest
from numba.core import caching
from numba.core.cpu import CPUTargetOptions

from pesplib import cache, kernel_cache

SOURCE = "from pesplib.kernels import kernel\n\n@kernel\ndef double(x):\n    return 2 * x\n"


@pytest.fixture
def fresh(tmp_path, monkeypatch):
    """Imports a kernel anew, as another process would."""
    monkeypatch.setenv("PESP_CACHE", str(tmp_path / "cache"))
    monkeypatch.delenv("NUMBA_CACHE_DIR", raising=False)
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    (source := tmp_path / "small_kernels.py").write_text(SOURCE)

    def load():
        cache.kernel_folder.cache_clear()
        kernel_cache._warn.cache_clear()
        spec = importlib.util.spec_from_file_location(source.stem, source)
        monkeypatch.setitem(sys.modules, spec.name, importlib.util.module_from_spec(spec))
        spec.loader.exec_module(sys.modules[spec.name])
        return sys.modules[spec.name].double

    yield load
    cache.kernel_folder.cache_clear()


def compiles(double):
    assert double(21) == 42
    return bool(double.stats.cache_misses)


def flipped(data):
    middle = len(data) // 2
    return data[:middle] + bytes(x ^ 0xFF for x in data[middle : middle + 8]) + data[middle + 8 :]


@pytest.mark.parametrize("ending", ["nbi", "nbc"])
def test_a_damaged_file_is_replaced(fresh, tmp_path, ending):
    assert compiles(fresh()) and not compiles(fresh())
    (path,) = tmp_path.rglob(f"*.{ending}")
    for damage in (lambda x: b"", lambda x: x[:-20], lambda x: bytes(len(x)), flipped):
        path.write_bytes(damage(path.read_bytes()))
        assert compiles(fresh()) and not compiles(fresh())


def test_the_code_for_other_arguments_is_not_loaded(fresh, tmp_path):
    double = fresh()
    assert (double(1), double(0.25)) == (2, 0.5)
    shutil.copy(*sorted(tmp_path.rglob("*.nbc")))
    assert fresh()(0.25) == 0.5


def test_a_disk_that_fills_up_gets_one_warning(fresh, monkeypatch, caplog):
    def full(*_):
        raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))

    double = fresh()
    monkeypatch.setattr(caching.IndexDataCacheFile, "_open_for_write", full)
    assert (double(1), double(0.25)) == (2, 0.5)
    assert caplog.text.count("No space left") == 1


def test_a_cache_that_cannot_be_written_moves_to_the_temporary_folder(fresh, tmp_path):
    (tmp_path / "cache").touch()  # stops root too, as permissions would not
    assert compiles(fresh()) and not compiles(fresh())
    assert list(tmp_path.glob("pesplib-*/*.nbi"))


def test_kernels_run_where_nothing_can_be_written(fresh, tmp_path, monkeypatch, caplog):
    (tmp_path / "cache").touch()
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path / "cache"))
    assert compiles(fresh()) and "PESP_CACHE" in caplog.text
    assert not list(tmp_path.rglob("*.nbi"))


def test_each_processor_has_its_folder(fresh, monkeypatch):
    here = fresh().stats.cache_path
    with monkeypatch.context() as patch:
        patch.setattr("numba.config.CPU_NAME", "another")
        patch.setattr(kernel_cache, "_platform", kernel_cache._platform.__wrapped__)
        assert fresh().stats.cache_path != here
    assert fresh().stats.cache_path == here


def test_an_edit_to_a_callee_changes_the_folder_and_a_move_does_not(fresh, tmp_path, monkeypatch):
    def folder(root, callee):
        (package := tmp_path / root / "pesplib").mkdir(parents=True)
        (package / "a_kernels.py").write_text("from pesplib.b_kernels import b\n")
        (package / "b_kernels.py").write_text("from pesplib import c_kernels\n")
        (package / "c_kernels.py").write_text(callee)
        monkeypatch.setattr(cache, "_PACKAGE", package)
        return cache.kernel_folder(Path(package, "a_kernels.py"), "")

    assert folder("one", "c = 1") == folder("moved", "c = 1") != folder("edited", "c = 2")


NESTED = """
from pesplib.kernels import inline_kernel, kernel, lean_kernel

@inline_kernel
def _plus(x, y):
    return x + y

@lean_kernel
def _twice(x):
    return _plus(x, x)

@kernel
def double(x):
    return _twice(x) + _twice(0)
"""


@pytest.mark.parametrize(
    "change",
    [
        lambda patch: patch.delattr(caching, "_CacheLocator"),
        lambda patch: patch.delattr(caching, "IndexDataCacheFile"),
        lambda patch: patch.delattr(caching.IndexDataCacheFile, "_dump"),
        lambda patch: patch.setitem(sys.modules, "numba.core.runtime", None),
    ],
    ids=["locator", "index", "method", "module"],
)
def test_kernels_run_when_numba_lacks_a_private_name(fresh, tmp_path, monkeypatch, caplog, change):
    (tmp_path / "small_kernels.py").write_text(NESTED)
    assert compiles(fresh())  # numba imports much of itself on first use
    shutil.rmtree(tmp_path / "cache")
    monkeypatch.delitem(sys.modules, "pesplib.kernel_store")
    change(monkeypatch)
    assert compiles(fresh())
    assert caplog.text.count("keeps them in another way") == 1


def test_kernels_run_when_numba_lacks_its_undocumented_options(fresh, tmp_path, monkeypatch):
    (tmp_path / "small_kernels.py").write_text(NESTED)
    for name in ("_nrt", "forceinline", "no_cfunc_wrapper", "no_cpython_wrapper"):
        owner = next(x for x in CPUTargetOptions.__mro__ if name in vars(x))
        monkeypatch.delattr(owner, name)
    assert compiles(fresh())
