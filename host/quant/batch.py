"""Many files on two cores, in order, in constant memory."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor

from host.errors import InputError
from host.quant.files import FILES_AT_ONCE, FileAnalyzer, FileResult, Source

MIN_TO_SHARE = 200  # Fewer are done before a second process has started.
_CHUNKS_AHEAD = 3

_Results = list[FileResult | InputError]
_worker_analyzer: FileAnalyzer  # Set in the worker process alone.


def analyse_files(
    analyzer: FileAnalyzer, files: Sequence[Source]
) -> Iterator[FileResult | InputError]:
    if len(files) < MIN_TO_SHARE or (os.cpu_count() or 1) < 2:
        yield from analyzer.analyse(files)
        return
    yield from analyzer.analyse(files[:1])  # So that the worker inherits the calibration.
    worker = ProcessPoolExecutor(1, initializer=_start_worker, initargs=(analyzer,))
    try:
        yield from _analyse_with_worker(analyzer, files[1:], worker)
    finally:
        worker.shutdown(cancel_futures=True)


def _analyse_with_worker(
    analyzer: FileAnalyzer, files: Sequence[Source], worker: ProcessPoolExecutor
) -> Iterator[FileResult | InputError]:
    """Keeps the worker supplied, and does the other chunks here."""
    queue: deque[Future[_Results]] = deque()
    for first in range(0, len(files), FILES_AT_ONCE):
        chunk = files[first : first + FILES_AT_ONCE]
        if sum(not one.done() for one in queue) < _CHUNKS_AHEAD:
            queue.append(worker.submit(_analyse_chunk, chunk))
        else:
            queue.append(Future())
            queue[-1].set_result(list(analyzer.analyse(chunk)))
        while queue and (queue[0].done() or len(queue) > 10 * _CHUNKS_AHEAD):
            yield from queue.popleft().result()
    for one in queue:
        yield from one.result()


def _start_worker(analyzer: FileAnalyzer) -> None:
    global _worker_analyzer
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _worker_analyzer = analyzer


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _analyse_chunk(files: Sequence[Source]) -> _Results:
    return list(_worker_analyzer.analyse(files))
