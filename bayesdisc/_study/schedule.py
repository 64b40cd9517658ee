"""Run blocks on this process, on local cores or on a Dask cluster."""

from collections.abc import Generator, Sequence
from itertools import islice
from typing import Any

from bayesdisc._families.backend import Array
from bayesdisc._study import simulate
from bayesdisc._study.plan import Block, Cell

Results = Generator[tuple[Block, Array], None, None]
_WORTH_PROCESSES = 2000  # replications; starting a process takes about a second
_IN_FLIGHT, _MOST_PER_CORE = 2000, 4


def locally(
    cells: Sequence[Cell], blocks: Sequence[Block], seed: int, workers: int | None
) -> Results:
    small = workers is None and sum(block.size for block in blocks) <= _WORTH_PROCESSES
    if small or workers == 1 or len(blocks) < 2:
        yield from (simulate.run(cells[block.cell], block, seed) for block in blocks)
        return
    import joblib

    count = min(workers or joblib.cpu_count(), _MOST_PER_CORE * joblib.cpu_count(), len(blocks))
    pool = joblib.Parallel(count, return_as="generator_unordered", batch_size=1, max_nbytes=None)
    yield from pool(
        joblib.delayed(simulate.run)(cells[block.cell], block, seed) for block in blocks
    )


def on_cluster(cells: Sequence[Cell], blocks: Sequence[Block], seed: int, client: Any) -> Results:
    from distributed import as_completed

    futures = (client.submit(simulate.run, cells[b.cell], b, seed, pure=False) for b in blocks)
    running = set(islice(futures, _IN_FLIGHT))
    finished = as_completed(running, loop=client.loop)
    try:
        for future in finished:
            yield future.result()
            running.discard(future)
            for following in islice(futures, 1):
                running.add(following)
                finished.add(following)
    finally:
        client.cancel(list(running))
