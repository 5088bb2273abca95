"""The text files in a zip archive. They are streamed from it, and never written to disk."""

import zipfile
import zlib
from collections.abc import Callable, Iterator
from pathlib import Path, PurePosixPath

from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.telemetry.files import sources
from pumplife.telemetry.files.sources import Source

_TEXT_SUFFIXES = {".csv", ".tsv", ".tab", ".txt", ".dat", ".log", ".asc"}
_SYSTEM_FILES = {"__macosx", "thumbs.db", "desktop.ini"}
_ENCRYPTED = 0x1
_DAMAGE = (zipfile.BadZipFile, zlib.error, EOFError, OSError, ValueError, NotImplementedError)


@dataclass(kw_only=True)
class Member(Source):
    """One text file in an open archive."""

    archive: zipfile.ZipFile
    entry: zipfile.ZipInfo

    def __str__(self) -> str:
        return f"{self.path}[{self.entry.filename}]"

    @property
    def names(self) -> list[str]:
        """Its own name, then its folders' and the archive's. Any of them may name a tag or a pump."""
        inner = _inner_path(self.entry)
        return [inner.stem, *reversed(inner.parts[:-1]), *super().names]

    def _unpacked(self) -> Iterator[bytes]:
        try:
            with self.archive.open(self.entry) as stream:
                while piece := stream.read(sources.PIECE_BYTES):
                    if stream.tell() == len(piece):
                        self._require_text(piece)
                    self.done = stream.tell() / self.entry.file_size
                    yield piece
        except _DAMAGE as error:
            raise sources.damaged(self, error) from None


def open_archive(path: Path) -> zipfile.ZipFile:
    """Open a zip archive, which an .xlsx workbook also is. Raises UserError if it is damaged."""
    try:
        return zipfile.ZipFile(path)
    except _DAMAGE:
        raise UserError(
            f"{path}: the archive or the workbook cannot be read: it is damaged or cut short. Copy it again."
        ) from None


def members_of(
    path: Path, archive: zipfile.ZipFile, encoding: str | None, warn: Callable[[str], None]
) -> list[Member]:
    """Its text files, by name. `warn` is told of other files, but not of those that a desktop adds."""
    entries = [each for each in archive.infolist() if not _is_system_file(each)]
    texts = sorted(filter(_is_text, entries), key=lambda each: each.filename)
    others = [each.filename for each in entries if not _is_text(each)]
    listed = ", ".join(others[:5]) + (", ..." if others[5:] else "")
    if not texts:
        raise UserError(
            f"{path}: the archive holds no CSV file"
            + (f", only {listed}. Unpack it first." if others else ". Check the export.")
        )
    # zipfile gives no more than an entry's stated size, so the stated sizes are a true bound.
    sources.limit_inflation(path, sum(each.file_size for each in texts), path.stat().st_size)
    for each in texts:
        if each.flag_bits & _ENCRYPTED:
            raise UserError(f"{path}: {each.filename} has a password. Unpack it first.")
        if each.compress_type not in {zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED}:
            # Python unpacks the other methods with no limit on memory, or not at all.
            raise UserError(f"{path}: {each.filename} is not packed with Deflate. Unpack it first.")
    if others:
        warn(f"{path}: only CSV files are read from an archive. Unpack it to use {listed}.")
    return [Member(path, encoding, archive=archive, entry=each) for each in texts]


def _inner_path(entry: zipfile.ZipInfo) -> PurePosixPath:
    return PurePosixPath(entry.filename.replace("\\", "/"))


def _is_system_file(entry: zipfile.ZipInfo) -> bool:
    return entry.filename.endswith(("/", "\\")) or any(
        part.casefold() in _SYSTEM_FILES or (part.startswith((".", "~$")) and part != "..")
        for part in _inner_path(entry).parts
    )


def _is_text(entry: zipfile.ZipInfo) -> bool:
    suffix = _inner_path(entry).suffix.casefold()
    return suffix in _TEXT_SUFFIXES or not suffix or suffix[1:].isdecimal()
