"""The container: ArviZ's groups, under root attributes that name the format and hold JSON."""

import io
import json
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

from bayesdisc import _files
from bayesdisc._errors import DataError
from bayesdisc._families.backend import Array
from bayesdisc._model.descriptions import Json

if TYPE_CHECKING:
    from xarray import Dataset

FORMAT, VERSION = "bayesdisc", 2
SIGNATURE = b"\x89HDF\r\n\x1a\n"
MAX_BYTES = 3 * 10**9
_NEEDED = ("constant_data", "posterior", "sample_stats")


class Content(NamedTuple):
    version: int
    description: Json
    constant: Mapping[str, Array]
    posterior: Mapping[str, Array]
    stats: Mapping[str, Array]


def write(path: _files.PathLike, groups: Mapping[str, "Dataset"], description: Json) -> Path:
    import h5netcdf
    import xarray

    attrs = {"format": FORMAT, "format_version": VERSION, "description": json.dumps(description)}
    # The checksum turns a damaged number into an error.
    packing = {"zlib": True, "complevel": 1, "fletcher32": True}
    # HDF5 can kill the process when a write fails, so it writes to memory alone.
    image = io.BytesIO()
    with h5netcdf.File(image, "w") as file:
        for name, group in {"/": xarray.Dataset(attrs=attrs), **groups}.items():
            encoding = {key: packing for key, array in group.items() if array.size}
            target = file if name == "/" else file.create_group(name)
            group.dump_to_store(xarray.backends.H5NetCDFStore(target, mode="w"), encoding=encoding)
    with _files.atomic(path) as temporary:
        temporary.write_bytes(image.getbuffer())
    return Path(path)


def is_container(path: _files.PathLike) -> bool:
    with Path(path).expanduser().open("rb") as file:
        return file.read(len(SIGNATURE)) == SIGNATURE


@contextmanager
def reading(path: _files.PathLike) -> Iterator[None]:
    try:
        yield
    except DataError:
        raise
    except (OSError, RuntimeError, LookupError, TypeError, ValueError, AttributeError) as error:
        cause = " ".join(str(error).split())
        raise DataError(
            f"{path} is truncated or damaged ({type(error).__name__}: {cause})"
        ) from error


def read(path: _files.PathLike) -> Content:
    """What a fit is rebuilt from, in memory."""
    import h5py
    import xarray

    try:
        if not is_container(path):
            raise DataError(f"{path} is not a saved fit: it is not a netCDF-4 file")
    except OSError as error:
        raise DataError(f"{path} cannot be opened: {error.strerror}") from None
    with reading(path), Path(path).expanduser().open("rb") as file:
        with h5py.File(file, "r") as root:
            attrs, present = dict(root.attrs), [name for name in _NEEDED if name in root]
            size = sum(getattr(array, "nbytes", 0) for k in present for array in root[k].values())
        if size > MAX_BYTES:
            raise DataError(f"{path} unpacks to {size:,} bytes, and the limit is {MAX_BYTES:,}")
        if str(attrs.get("format")) != FORMAT:
            raise DataError(
                f"{path} was not saved by bayesdisc. If it holds draws, open it with ArviZ and "
                "pass them to bd.summarize"
            )
        if (version := int(attrs["format_version"].item())) > VERSION:
            raise DataError(
                f"{path} has format version {version}, and this bayesdisc reads up to {VERSION}; "
                "upgrade bayesdisc"
            )
        options = {"engine": "h5netcdf", "decode_times": False, "decode_timedelta": False}
        groups = {name: xarray.load_dataset(file, group=name, **options) for name in present}
        arrays = [{k: v.to_numpy() for k, v in groups.get(name, {}).items()} for name in _NEEDED]
        return Content(version, json.loads(attrs["description"]), *arrays)
