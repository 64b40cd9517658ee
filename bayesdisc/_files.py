"""Write files so that a failure, or Ctrl-C, leaves the old file or none."""

import os
import secrets
import shutil
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TypeAlias

PathLike: TypeAlias = str | os.PathLike[str]


def writable(path: PathLike) -> Path:
    """The file that `path` means, once it is known that it can be made."""
    target = Path(path).expanduser().resolve()
    if target.is_dir():
        raise IsADirectoryError(f"cannot write {path}: it is a folder")
    if not target.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: the folder {target.parent} does not exist")
    if target.exists() and not target.is_file():
        raise OSError(f"cannot write {path}: it is not an ordinary file")
    if not os.access(target.parent, os.W_OK) or (
        target.exists() and not os.access(target, os.W_OK)
    ):
        raise PermissionError(f"cannot write {path}: permission denied")
    return target


def _temporary_beside(target: Path) -> Path:
    return target.with_name(f".{secrets.token_hex(6)}.partial{target.suffix}")


@contextmanager
def atomic(path: PathLike) -> Iterator[Path]:
    """A temporary path that takes the place of `path` if the block ends well."""
    target = writable(path)
    temporary = _temporary_beside(target)
    try:
        yield temporary
        with temporary.open("rb+") as file:
            os.fsync(file.fileno())
        if target.exists():
            shutil.copymode(target, temporary)
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)


def write_text(path: PathLike, text: str) -> Path:
    with atomic(path) as temporary:
        # A file name that is not valid text must not cost the whole report.
        temporary.write_text(text, encoding="utf-8", errors="replace", newline="")
    return Path(path)


def create(path: PathLike, text: str) -> None:
    """Write the file unless it exists. Of two programs that try at once, only one does."""
    target = writable(path)
    if target.exists():
        if not target.stat().st_size:
            write_text(target, text)
        return
    temporary = write_text(_temporary_beside(target), text)
    try:
        target.hardlink_to(temporary)
    except FileExistsError:
        pass
    except OSError:  # the file system has no links
        temporary.replace(target)
    finally:
        temporary.unlink(missing_ok=True)
