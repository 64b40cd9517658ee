"""A plain table of any length, a block of rows at a time. Its first row holds the names."""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import pandas as pd

from bayesdisc._errors import DataError
from bayesdisc._reading import vocabulary
from bayesdisc._reading.table import MISSING, option

ROWS = 50_000
_BYTES_AT_ONCE = 2**22
_TRUTH = {"true": "1", "false": "0"}


class Blocks(NamedTuple):
    blocks: Iterator[pd.DataFrame]  # indexed by the rows' numbers in the file
    total: int | None  # how many there are, where that is known


def _of_parquet(path: str) -> Blocks:
    from pyarrow import parquet

    file = parquet.ParquetFile(path)

    def blocks() -> Iterator[pd.DataFrame]:
        first = 1
        for batch in file.iter_batches(ROWS):
            block = batch.to_pandas(ignore_metadata=True)
            yield block.set_axis(range(first, first + len(block)))
            first += len(block)

    return Blocks(blocks(), -(-file.metadata.num_rows // ROWS))


def _of_text(path: str, sep: str | None, encoding: str) -> Iterator[pd.DataFrame]:
    options = {"dtype": str, "keep_default_na": False, "encoding": encoding}
    try:
        if sep is None:
            head = pd.read_csv(path, sep="\x1f", nrows=0, quoting=3, **options).columns[0]
            sep = max(",;\t|", key=head.count)
        with pd.read_csv(path, sep=sep, chunksize=ROWS, **options) as reader:
            for block in reader:
                if not isinstance(block.index, pd.RangeIndex):
                    raise DataError(f"{path}: the rows have more cells than there are names")
                yield block.set_axis(block.index + 2)
    except UnicodeError:
        raise DataError(f"{path} is not {encoding} text; give {option('encoding')}") from None
    except (pd.errors.ParserError, pd.errors.EmptyDataError) as error:
        raise DataError(f"{path} cannot be read as a table ({error})") from None


def opened(path: str, sep: str | None, encoding: str) -> Blocks:
    """Text keeps its cells as they are written."""
    with open(path, "rb") as file:
        start = file.read(4)
        if start == b"PAR1":
            return _of_parquet(path)
        if start.startswith(b"PK"):
            raise DataError(f"{path} is a workbook or an archive; save it as CSV")
        lines = sum(part.count(b"\n") for part in iter(lambda: file.read(_BYTES_AT_ONCE), b""))
    is_packed = start.startswith(b"\x1f\x8b")
    return Blocks(_of_text(path, sep, encoding), None if is_packed else lines // ROWS + 1)


def _as_numbers(cells: pd.Series, decimal: str) -> pd.Series:
    text = cells.str.strip().str.casefold().replace(_TRUTH)
    plain = text if decimal == "." else text.str.translate(str.maketrans(",.", ".,"))
    numbers = pd.to_numeric(plain, errors="coerce")
    if (wrong := numbers.isna() & ~text.isin(MISSING)).any():
        row = wrong.idxmax()
        raise DataError(
            f"row {row}: {cells.name!r} is {cells[row][:40]!r}: that is not a number when the "
            f"decimal mark is {decimal!r}; see {option('decimal')}"
        )
    return numbers


def typed(
    block: pd.DataFrame, labels: Collection[str], numeric: Collection[str], decimal: str
) -> pd.DataFrame:
    """The columns of these names, in any letter case, as labels or as numbers."""
    by_key = {vocabulary.key(name): name for name in block.columns}
    columns = {}
    for name in dict.fromkeys([*labels, *numeric]):
        in_file = name if name in block else by_key.get(vocabulary.key(name))
        if in_file is None:
            continue
        cells = block[in_file]
        if not pd.api.types.is_string_dtype(cells) or cells.dtype == "category":
            columns[name] = cells
        elif name in numeric:
            columns[name] = _as_numbers(cells, decimal)
        else:
            columns[name] = cells.mask(cells.str.strip().str.casefold().isin(MISSING - {"none"}))
    return pd.DataFrame(columns, block.index)
