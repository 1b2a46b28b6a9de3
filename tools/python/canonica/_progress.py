"""Work that reports its progress, on the calling thread or on several."""

from __future__ import annotations

import contextlib
import contextvars
import os
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import FIRST_EXCEPTION, CancelledError, ThreadPoolExecutor, wait

# Takes the fraction that is done, and may raise to end the work.
Report = Callable[[float], None]

REPORT_SECONDS = 0.1


@contextlib.contextmanager
def reporting(progress: bool | Callable[[float], object]) -> Iterator[Report]:
    if progress is True:
        from tqdm.auto import tqdm

        with tqdm(total=1.0, bar_format="{l_bar}{bar}| {elapsed}<{remaining}") as bar:

            def show(fraction: float) -> None:
                bar.update(fraction - bar.n)

            yield show
    else:

        def tell(fraction: float) -> None:
            if callable(progress):
                progress(fraction)

        yield tell


def processor_count() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def in_threads(
    work: Callable[[slice, Report], None], parts: list[slice], threads: int, report: Report
) -> None:
    """The calling thread only waits, so that it sees Ctrl-C. An exception anywhere ends all the work."""
    done = [0.0] * len(parts)
    if threads == 1:
        for number, part in enumerate(parts):
            work(part, lambda fraction, number=number: report((number + fraction) / len(parts)))  # type: ignore[misc]
        report(1.0)
        return
    cancelled = threading.Event()

    def run(number: int) -> None:
        def poll(fraction: float) -> None:
            done[number] = fraction
            if cancelled.is_set():
                raise CancelledError

        poll(0)
        work(parts[number], poll)
        done[number] = 1

    with ThreadPoolExecutor(threads) as pool:
        try:
            pending = {
                pool.submit(contextvars.copy_context().run, run, number) for number in range(len(parts))
            }
            while pending:
                finished, pending = wait(pending, REPORT_SECONDS, FIRST_EXCEPTION)
                for future in finished:
                    future.result()
                report(sum(done) / len(parts))
        finally:
            cancelled.set()
