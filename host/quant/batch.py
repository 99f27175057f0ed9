"""Many files on two cores, in order, in constant memory."""

import multiprocessing
import os
import signal
import threading
from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import Future, ProcessPoolExecutor

from host.errors import InputError
from host.quant.files import FILES_AT_ONCE, FileAnalyzer, FileResult

MIN_TO_SHARE = 200  # Fewer are done before a second process has started.
_CHUNKS_AHEAD = 3

_Results = list[FileResult | InputError]
_helpers_analyzer: list[FileAnalyzer] = []


def analyse_files(
    analyzer: FileAnalyzer, files: Sequence[str]
) -> Iterator[FileResult | InputError]:
    if len(files) < MIN_TO_SHARE or (os.cpu_count() or 1) < 2:
        yield from analyzer.analyse(files)
        return
    yield from analyzer.analyse(files[:1])  # So that the helper inherits what this works out.
    helper = ProcessPoolExecutor(1, initializer=_start_helper, initargs=(analyzer,))
    try:
        yield from _shared(analyzer, files[1:], helper)
    finally:
        helper.shutdown(cancel_futures=True)


def _shared(
    analyzer: FileAnalyzer, files: Sequence[str], helper: ProcessPoolExecutor
) -> Iterator[FileResult | InputError]:
    """Keeps the helper supplied, and does the other chunks here."""
    queue: deque[Future[_Results]] = deque()
    for first in range(0, len(files), FILES_AT_ONCE):
        chunk = files[first : first + FILES_AT_ONCE]
        if sum(not one.done() for one in queue) < _CHUNKS_AHEAD:
            queue.append(helper.submit(_help, chunk))
        else:
            queue.append(Future())
            queue[-1].set_result(list(analyzer.analyse(chunk)))
        while queue and (queue[0].done() or len(queue) > 10 * _CHUNKS_AHEAD):
            yield from queue.popleft().result()
    for one in queue:
        yield from one.result()


def _start_helper(analyzer: FileAnalyzer) -> None:
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # Ctrl-C is the parent's to handle.
    threading.Thread(target=_end_with_parent, daemon=True).start()
    _helpers_analyzer.append(analyzer)


def _end_with_parent() -> None:
    if parent := multiprocessing.parent_process():
        parent.join()
        os._exit(1)


def _help(files: Sequence[str]) -> _Results:
    return list(_helpers_analyzer[0].analyse(files))
