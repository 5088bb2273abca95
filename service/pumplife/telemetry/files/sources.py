"""A file as a stream of UTF-8 with plain line ends, whatever it was saved or packed as."""

import codecs
import gzip
import zlib
from collections.abc import Collection, Iterator
from pathlib import Path
from typing import TYPE_CHECKING

from pumplife.common import text
from pumplife.common.data_classes import dataclass
from pumplife.common.errors import UserError
from pumplife.tables.table import Table
from pumplife.telemetry.files.header import find_head

if TYPE_CHECKING:
    from pumplife.telemetry.files.blocks import Block

PIECE_BYTES = 4 << 20
MAX_INFLATION = 250
"""Times the packed size. Telemetry packs to a tenth or so; a file made to fill a disk, to a thousandth."""
FREE_INFLATION_BYTES = 16 << 20

PARQUET_MARK = b"PAR1"


@dataclass
class Source:
    """One table: a text file, which may be in gzip. Subclasses read sheets, zip members and Parquet."""

    path: Path
    encoding: str | None = None
    done: float = 0.0
    """How much of it has been read, from 0 to 1."""
    encoding_used: bool = False
    """Whether `encoding` decided how any byte was read."""

    def __str__(self) -> str:
        return str(self.path)

    @property
    def names(self) -> list[str]:
        """What it is called, which may name its one tag."""
        name = self.path.name.removesuffix(".gz")
        return [name.rpartition(".")[0] or name]

    def head(self, known: Collection[str]) -> Table:
        """The header and the first rows. The `known` names help to tell the header from title rows."""
        return find_head(str(self), self._beginning(), known)

    def blocks(self, head: Table, wanted: Collection[int], *, ragged: bool) -> Iterator["Block"]:
        """The `wanted` columns of all rows. With `ragged`, a row may be wider than the header."""
        from pumplife.telemetry.files.blocks import parse_blocks  # the service does without Arrow

        return parse_blocks(self.pieces(), head, wanted, ragged=ragged)

    def stores_numbers(self, columns: Collection[int]) -> bool:
        """Whether these columns are stored as numbers, so that no decimal mark has to be found."""
        return False

    def pieces(self) -> Iterator[bytes]:
        """Whole lines, some megabytes at a time."""
        rest = b""
        for piece in self._utf8():
            data = rest + piece
            if b"\r" in data:
                # A last CR may be half of a CR LF.
                body, last = (data[:-1], b"\r") if data.endswith(b"\r") else (data, b"")
                data = body.replace(b"\r\n", b"\n").replace(b"\r", b"\n") + last
            cut = _last_row_end(data)
            if not cut and len(data) > PIECE_BYTES:
                raise UserError(f"{self}: a line is over 4 MiB long. Check that this is a CSV file.")
            rest = data[cut:]
            if cut:
                yield data[:cut]
        if rest := rest.rstrip(b"\x1a\0\r"):
            yield rest + b"\n"

    def _beginning(self) -> str:
        """Enough to show the layout. A last row with no line end is a piece of its own."""
        pieces = self.pieces()
        first = next(pieces, b"")
        return (first + (next(pieces, b"") if len(first) < 1 << 16 else b"")).decode(errors="replace")

    def _utf8(self) -> Iterator[bytes]:
        decoder, encoding, first, marked = None, self.encoding, True, None
        for piece in self._unpacked():
            if first:
                marked = text.marked_encoding(piece)
                encoding, first = marked or encoding, False
                decoder = codecs.getincrementaldecoder(encoding or "utf-8")(
                    "replace" if encoding else "strict"
                )
            if self.encoding and not marked and not self.encoding_used:
                self.encoding_used = not piece.isascii() or b"\0" in piece
            if decoder is None or (not encoding and piece.isascii() and not decoder.getstate()[0]):
                yield piece
                continue
            try:
                yield decoder.decode(piece).encode()
            except UnicodeDecodeError:
                # A wrong guess can only keep a name from matching: numbers and times are ASCII.
                held = decoder.getstate()[0]
                is_mixed = not (held + piece).decode(errors="ignore").isascii()
                encoding = "utf-8" if is_mixed else "cp1252"
                decoder = codecs.getincrementaldecoder(encoding)(
                    text.STRAY_AS_CP1252 if is_mixed else "replace"
                )
                yield decoder.decode(held + piece).encode()

    def _unpacked(self) -> Iterator[bytes]:
        try:
            with self.path.open("rb") as raw:
                size, packed, total = self.path.stat().st_size, raw.peek(2).startswith(text.GZIP_MARK), 0
                stream = gzip.GzipFile(fileobj=raw) if packed else raw
                while piece := stream.read(PIECE_BYTES):
                    if not total:
                        self._require_text(piece)
                    total, self.done = total + len(piece), min(1, raw.tell() / max(size, 1))
                    if packed:
                        limit_inflation(self, total, raw.tell())
                    yield piece
        except (EOFError, zlib.error, gzip.BadGzipFile) as error:
            raise damaged(self, error) from None
        except OSError as error:
            raise unreadable(self, error) from None

    def _require_text(self, start: bytes) -> None:
        if start.startswith((text.GZIP_MARK, text.ZIP_MARK, PARQUET_MARK)):
            raise UserError(f"{self}: it holds another archive. Unpack it first.")


def limit_inflation(name: Source | Path, unpacked_bytes: int, packed_bytes: int) -> None:
    """Raise UserError if an archive unpacks to far more than telemetry would."""
    if unpacked_bytes > MAX_INFLATION * packed_bytes + FREE_INFLATION_BYTES:
        raise UserError(
            f"{name}: it unpacks to over {MAX_INFLATION} times its size. If it is sound, unpack it first."
        )


def damaged(name: Source, error: Exception) -> UserError:
    """The error for an archive that cannot be unpacked."""
    return UserError(f"{name}: the archive is damaged or cut short ({error}). Copy it again.")


def unreadable(name: Source | Path, error: OSError) -> UserError:
    """The error for a file that the system does not let us read."""
    return UserError(f"{name}: cannot be read ({error.strerror}). Check the path and its permissions.")


def _last_row_end(data: bytes) -> int:
    """After the last line end; or an earlier one, if that is inside a quoted cell."""
    cut = last = data.rfind(b"\n") + 1
    inside = b'"' in data and data.count(b'"', 0, cut) % 2
    for _ in range(100):
        if not inside or not cut:
            break
        earlier = data.rfind(b"\n", 0, cut - 1) + 1
        inside, cut = inside ^ data.count(b'"', earlier, cut) % 2, earlier
    return cut if cut and not inside else last
