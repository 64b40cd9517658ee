"""Run the blocks that a study still needs, keeping its checkpoint up to date."""

from __future__ import annotations

import time
from contextlib import closing
from typing import Any

import numpy as np

from bayesdisc import _checks
from bayesdisc._files import PathLike
from bayesdisc._progress import track
from bayesdisc._study import checkpoint as checkpoints
from bayesdisc._study import plan, schedule

_SECONDS_BETWEEN_SAVES = 2.0


def run(
    cells: list[plan.Cell],
    replications: int,
    seed: int | None,
    client: Any,
    path: PathLike | None,
    progress: bool,
    workers: int | None,
) -> checkpoints.Checkpoint:
    state = checkpoints.Checkpoint(_checks.seed(seed), [cell.block_size for cell in cells], {})
    identity = checkpoints.identity(cells, replications)
    if path is not None:
        state = checkpoints.claim(path, identity, seed, state)
    todo = [
        block for block in plan.blocks(state.block_sizes, replications) if block not in state.done
    ]
    if client is None:
        results = schedule.locally(cells, todo, state.seed, workers)
    else:
        results = schedule.on_cluster(cells, todo, state.seed, client)
    saved_at = -np.inf
    try:
        with closing(results):
            for block, sums in track(results, "Simulating", progress, len(todo)):
                state.done[block] = sums
                if path is not None and time.monotonic() > saved_at + _SECONDS_BETWEEN_SAVES:
                    checkpoints.write(path, identity, state)
                    saved_at = time.monotonic()
    finally:
        if path is not None and todo:
            checkpoints.write(path, identity, state)
    return state
