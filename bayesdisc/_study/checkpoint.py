"""The finished blocks of a study, as JSON. docs/files.md gives the format."""

import json
from collections.abc import Mapping, Sequence
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from bayesdisc import _files
from bayesdisc._errors import DataError
from bayesdisc._families.backend import Array, quietly
from bayesdisc._model import descriptions
from bayesdisc._study.measures import SUMS
from bayesdisc._study.plan import Block, Cell, blocks
from bayesdisc._summary.losses import CustomLoss

FORMAT, VERSION = "bayesdisc study", 2
_PROBES = [0.01, 0.3, 0.7, 0.99]


class Checkpoint(NamedTuple):
    seed: int
    block_sizes: list[int]
    done: dict[Block, Array]
    from_version_1: int = 0  # replications, whose doubts were counted by a narrower rule


def identity(cells: Sequence[Cell], replications: int) -> dict[str, Any]:
    """Everything but the seed that decides the table."""

    def rounded(values: Array) -> list[str]:
        return [f"{value:.6g}" for value in values]

    first = cells[0]
    settings = {
        "family": descriptions.of_family(first.family),
        "truth": [cell.truth for cell in cells],
        "designs": [cell.design.stated for cell in cells],
        "fixed": [cell.fixed for cell in cells],
        "prior": [descriptions.of_terms(cell.prior.terms) for cell in cells],
        "quantities": [quantity.label for quantity in first.quantities],
        "replications": replications,
        **{name: getattr(first, name) for name in ("methods", "prob", "interval", "ml_interval")},
        # A user's family or function is known only by what it gives.
        "true values": [
            rounded([*cell.true_values, *cell.law.logsf(cell.law.ppf(_PROBES))]) for cell in cells
        ],
    }
    own = (getattr(loss, "loss", loss) for loss in first.losses)
    with quietly():
        probes = [rounded(loss(_PROBES, 0.5)) for loss in own if isinstance(loss, CustomLoss)]
    settings["losses"] = [*(loss.label for loss in first.losses), *probes]
    if first.side != "both":
        settings["interval"] = f"{first.side} bound"
    return json.loads(json.dumps(settings))


def _text_of(study: Mapping[str, Any], state: Checkpoint) -> str:
    content = {
        "format": FORMAT,
        "format_version": VERSION,
        "study": study,
        "seed": state.seed,
        "block_sizes": state.block_sizes,
        "from_version_1": state.from_version_1,
        "sums": SUMS,
        "blocks": [[*block, sums.tolist()] for block, sums in sorted(state.done.items())],
    }
    return json.dumps(content)


def claim(
    path: _files.PathLike, study: Mapping[str, Any], seed: int | None, new: Checkpoint
) -> Checkpoint:
    """What is done so far. A new file is made at once, so that another study finds it taken."""
    _files.create(path, _text_of(study, new))
    return read(path, study, seed) or new


def write(path: _files.PathLike, study: Mapping[str, Any], state: Checkpoint) -> None:
    """It is an error if another study has taken the file meanwhile."""
    read(path, study, state.seed)
    _files.write_text(path, _text_of(study, state))


def read(path: _files.PathLike, study: Mapping[str, Any], seed: int | None) -> Checkpoint | None:
    """What is done so far, or None for a new file."""
    file = Path(path).expanduser()
    if not file.exists() or not file.stat().st_size:
        return None
    try:
        content = json.loads(file.read_bytes())
        if content["format"] != FORMAT:
            raise KeyError("format")
        if content["format_version"] > VERSION:
            raise DataError(f"{path} is a checkpoint of a newer bayesdisc; upgrade to resume it")
        differences = [name for name, value in study.items() if content["study"][name] != value]
        differences += ["seed"] * (seed not in (None, content["seed"]))
        if differences:
            raise DataError(
                f"{path} is the checkpoint of a different study (it differs in {differences[0]}); "
                "give another path, or delete it to start again"
            )
        done = {Block(*block): np.array(sums, float) for *block, sums in content["blocks"]}
        if done.keys() - set(blocks(content["block_sizes"], study["replications"])):
            raise KeyError("blocks")
        if content["format_version"] == 1:
            content["from_version_1"] = sum(block.size for block in done)
        earlier = int(content["from_version_1"])
        return Checkpoint(int(content["seed"]), content["block_sizes"], done, earlier)
    except DataError:
        raise
    except (ValueError, KeyError, TypeError, RecursionError):
        raise DataError(
            f"{path} is not a study checkpoint, or is damaged; it is left as it is"
        ) from None
