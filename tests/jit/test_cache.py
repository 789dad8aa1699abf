"""Stored machine code is used wherever it fits, and never where it does not."""

import ctypes
import gc
import logging
import os
import secrets
import shutil
import subprocess
import sys

import numba
import pytest

from swarmchase.jit import cache, compiler, machine_code
from swarmchase.physics import InputError

V3 = "avx avx2 bmi bmi2 f16c fma lzcnt movbe xsave cx16 popcnt sahf sse3 sse4.1 sse4.2 ssse3"
V4 = f"{V3} avx512f avx512bw avx512cd avx512dq avx512vl"
PER_PROCESS = (machine_code.processor, machine_code.require_fitting_host, compiler._platform)
on_x86 = pytest.mark.skipif(
    not machine_code.binding.get_process_triple().startswith("x86_64"), reason="classes of x86-64"
)


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    machine_code._linker()  # the process's own, made before any processor is pretended
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    monkeypatch.setattr(cache, "IN_WHEEL", tmp_path / "wheel")
    yield tmp_path / "cache" / "swarmchase"
    for function in PER_PROCESS:
        function.cache_clear()


@pytest.fixture
def compiles(caplog):
    """Ask for one new entry, as a new process would, and tell whether it had to be compiled."""
    number = secrets.randbits(40)

    def store(out):
        out[0] = number

    def ask():
        before = set(compiler._entries)
        caplog.clear()
        with caplog.at_level(logging.INFO, "swarmchase"):
            address = compiler.entry(store, (numba.types.CPointer(numba.int64),), "a test")
        for key in set(compiler._entries) - before:
            del compiler._entries[key]
        ctypes.CFUNCTYPE(None, ctypes.c_void_p)(address)(ctypes.byref(out := ctypes.c_int64()))
        assert out.value == number and gc.isenabled()
        return bool(caplog.records)

    return ask


def pretend(monkeypatch, features, name=None):
    listed = ",".join(f"+{feature}" for feature in features.split())
    monkeypatch.setattr(numba.config, "CPU_FEATURES", listed)
    monkeypatch.setattr(numba.config, "CPU_NAME", name)
    for function in PER_PROCESS:
        function.cache_clear()


@pytest.mark.parametrize(
    "damage", [lambda x: x[:-1], lambda x: b"", lambda x: x[:99] + b"?" + x[99:]]
)
def test_a_damaged_file_is_compiled_anew_and_mended(compiles, folder, damage):
    assert [compiles(), compiles()] == [True, False]
    [path] = folder.glob("*.code")
    path.write_bytes(damage(path.read_bytes()))
    assert [compiles(), compiles()] == [True, False]


def test_a_file_under_another_name_is_not_used(folder):
    cache.write("one", b"code")
    shutil.copy(folder / "one.code", folder / "two.code")
    assert (cache.read("one"), cache.read("two")) == (b"code", None)


def test_a_read_only_cache_is_used(compiles, folder, monkeypatch):
    assert compiles()
    shutil.rmtree(folder / "locks")
    (folder / "locks").touch()  # root ignores permissions, but cannot make a folder here
    assert cache.writable_folder() is None
    assert not compiles()
    next(folder.glob("*.code")).unlink()
    assert [compiles(), compiles()] == [True, True]


@on_x86
def test_the_wheels_code_serves_its_own_class_of_processor_only(compiles, folder, monkeypatch):
    assert compiles()
    folder.rename(cache.IN_WHEEL)
    assert not compiles()
    pretend(monkeypatch, "sse2", "x86-64")
    assert [compiles(), compiles()] == [True, False]


@pytest.mark.parametrize("library", [numba, compiler.llvmlite])
def test_another_version_of_a_compiler_compiles_anew(compiles, monkeypatch, library):
    assert compiles()
    monkeypatch.setattr(library, "__version__", "0.0.1")
    compiler._platform.cache_clear()
    assert compiles()


@on_x86
def test_a_processor_is_in_a_class_only_with_every_feature(monkeypatch):
    def class_of(features):
        pretend(monkeypatch, features)
        return machine_code.processor()[0]

    assert (class_of(V4), class_of(V3)) == ("x86-64-v4", "x86-64-v3")
    for lacking in V4.split():
        found = class_of(" ".join(x for x in V4.split() if x != lacking))
        if lacking in V3.split():
            assert found not in machine_code.CLASSES
        else:
            assert found == "x86-64-v3"


def test_code_for_a_better_processor_is_refused(monkeypatch):
    pretend(monkeypatch, V3, "x86-64-v4")
    with pytest.raises(InputError, match="cannot run code for x86-64-v4"):
        machine_code.require_fitting_host()


def test_a_lock_is_held_until_its_process_ends(folder):
    code = "from swarmchase.jit import cache\nwith cache.lock('key', 0): print(flush=True); input()"
    variables = {**os.environ, "NUMBA_CACHE_DIR": str(folder.parent)}
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", code], env=variables, **pipes) as holder:
        holder.stdout.readline()
        with cache.lock("key", 0) as is_free:
            assert not is_free
        holder.kill()
    with cache.lock("key", 0) as is_free:
        assert is_free
