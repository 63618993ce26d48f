"""The cache of compiled kernels, on kernels small enough to compile in a moment."""

from concurrent.futures import ThreadPoolExecutor

import numba
import numpy as np
import pytest

from vm20.engine import compiled, kernel_cache
from vm20.engine.arrays import Floats


def double(values: Floats) -> None:
    for i in range(len(values)):
        values[i] *= 2.0


def triple(values: Floats) -> None:
    for i in range(len(values)):
        values[i] *= 3.0


def faulty(values: Floats) -> None:
    values.no_such_method()


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "FOLDER", tmp_path / "cache" / "kernels")
    monkeypatch.setattr(compiled, "KERNELS", [])
    return kernel_cache.FOLDER


def first_use(function):
    """What a new process makes of 7, and whether the kernel came from the cache."""
    kernel, values = compiled.kernel(function), np.array([7.0])
    kernel(values)
    return values[0], bool(kernel.compile().stats.cache_hits)


def test_threads_fill_our_cache_and_leave_numbas_setting_alone(folder):
    before = numba.config.CACHE_DIR
    with ThreadPoolExecutor(2) as threads:
        assert list(threads.map(first_use, (double, triple))) == [(14, False), (21, False)]
    assert [first_use(double), first_use(triple)] == [(14, True), (21, True)]
    assert len(list(folder.glob("*.kernel"))) == 2
    assert before == numba.config.CACHE_DIR


def test_a_kernel_is_named_for_all_the_source_that_it_can_reach_and_no_more(tmp_path, monkeypatch):
    monkeypatch.setattr(kernel_cache, "_TOP", tmp_path)
    sources = {
        "kernel.py": "from vm20.helper import rate",
        "helper.py": "from vm20.tables import rates\nimport vm20.kernel",
        "tables/rates.py": "RATE = 1",
        "other.py": "from vm20.kernel import run",
    }
    (tmp_path / "tables").mkdir()

    def hash_after_editing(edited):
        for name, source in sources.items():
            (tmp_path / name).write_text(source + "\n" * (name == edited))
        kernel_cache._source.cache_clear()
        return kernel_cache._source_hash(tmp_path / "kernel.py")

    changed = [name for name in sources if hash_after_editing(name) != hash_after_editing(None)]
    assert changed == ["kernel.py", "helper.py", "tables/rates.py"]


def test_a_kernel_that_fails_to_compile_is_not_taken_for_cached():
    failed, sound = compiled.kernel(faulty), compiled.kernel(double)
    with pytest.raises(numba.TypingError):
        failed.compile()
    sound.compile()
    assert (failed.is_cached, sound.is_cached) == (False, True)


@pytest.mark.parametrize(
    "damage",
    [
        lambda content: b"",
        lambda content: content[: len(content) // 2],
        lambda content: content[:900] + bytes([content[900] ^ 1]) + content[901:],
    ],
    ids=["emptied", "cut short", "one bit of the machine code"],
)
def test_a_damaged_kernel_is_compiled_again(damage, folder, caplog):
    first_use(double)
    [file] = folder.glob("*.kernel")
    file.write_bytes(damage(file.read_bytes()))
    assert [first_use(double), first_use(double)] == [(14, False), (14, True)]
    assert caplog.text.count("was damaged") == 1


def test_a_file_in_place_of_the_cache_is_replaced(folder, caplog):
    folder.parent.mkdir()
    folder.write_text("not a folder")
    assert [first_use(double), first_use(double)] == [(14, False), (14, True)]
    assert "was damaged" in caplog.text


def test_kernels_run_where_no_cache_can_be_written(folder, caplog):
    folder.parent.write_text("not a folder, and not ours to remove")
    assert [first_use(double), first_use(double)] == [(14, False), (14, False)]
    assert caplog.text.count("NUMBA_CACHE_DIR") == 1


def test_another_programs_function_still_counts_an_index_from_the_end():
    assert numba.njit(lambda values, place: values[place])(np.arange(9.0)[3:6], -1) == 5
