import tracemalloc

from host.record.names import Names


def test_many_names_cost_little_memory_and_none_is_forgotten_or_mistaken(tmp_path):
    names, count = Names(tmp_path), 10_000
    tracemalloc.start()
    try:
        for number in range(count):
            names.add(f"spectra/Scan_{number}.spc")
        ours = tracemalloc.Filter(True, "*names.py")
        held = sum(one.size for one in tracemalloc.take_snapshot().filter_traces([ours]).traces)
    finally:
        tracemalloc.stop()
    assert held / count < 20
    for number in range(0, count, 10):
        assert names.choose(f"spectra/SCAN_{number}.spc", 7) == f"spectra/SCAN_{number}~7.spc"
        assert names.choose(f"spectra/new_{number}.spc", 7) == f"spectra/new_{number}.spc"
