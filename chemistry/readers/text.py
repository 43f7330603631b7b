"""The one place where a user's file is opened, unpacked and decoded."""

import codecs
import gzip
import io
import os
import stat
import zlib
from collections.abc import Iterator
from pathlib import Path

from tledger.chemistry.support.errors import InputError
from tledger.chemistry.support.limits import MAX_FILE_BYTES

PathLike = str | os.PathLike[str]

MAX_TEXT_BYTES = min(MAX_FILE_BYTES, 64 * 2**20)
"""The limit for text that is held in memory whole. Integrals are streamed, up to `MAX_FILE_BYTES`."""

_BLOCK_BYTES = 2**20
_MOST_COMPRESSION = 100
_ALWAYS_UNPACKED_BYTES = 2**28
"""Beyond this, or a sixteenth of a file's limit, data must not be as repetitive as only padding is."""
_OTHER_ARCHIVES = {
    b"PK\x03\x04": "a zip archive",
    b"\xfd7zXZ\x00": "compressed with xz",
    b"\x28\xb5\x2f\xfd": "compressed with zstd",
    b"\x1f\x8b": "gzipped twice",
    **{b"BZh%d1AY" % level: "compressed with bzip2" for level in range(1, 10)},
}


def _as_western(error: UnicodeError) -> tuple[str, int]:
    """Read bytes that are not UTF-8 as Windows-1252, which extends Latin-1."""
    assert isinstance(error, UnicodeDecodeError)
    return error.object[error.start : error.end].decode("cp1252", "replace"), error.end


codecs.register_error("tledger-western", _as_western)


def is_gzipped(path: PathLike) -> bool:
    with open(path, "rb") as file:
        return file.read(2) == b"\x1f\x8b"


def byte_blocks(path: PathLike, limit: int = MAX_FILE_BYTES) -> Iterator[bytes]:
    """Yield a file's bytes, unpacked if gzipped, and refuse it once they pass `limit`."""
    too_large = f"larger than the limit of {limit / 2**20:,.0f} MiB for this kind of file. Use a smaller one."
    try:
        path = Path(path).expanduser()
        status = path.stat()
        if not stat.S_ISREG(status.st_mode):
            kind = "a folder" if stat.S_ISDIR(status.st_mode) else "a pipe or a device"
            raise InputError(f"{path} is {kind}. Give the path of a file.")
        if status.st_size > limit:
            raise InputError(f"{path} is {too_large}")
        with gzip.open(path) if is_gzipped(path) else open(path, "rb") as file:
            total = 0
            plausible = max(_MOST_COMPRESSION * status.st_size, min(limit // 16, _ALWAYS_UNPACKED_BYTES), _BLOCK_BYTES)
            while block := file.read(_BLOCK_BYTES):
                total += len(block)
                if total > limit:
                    raise InputError(f"{path}, once unpacked, is {too_large}")
                if total > plausible:
                    raise InputError(
                        f"{path} unpacks to over {_MOST_COMPRESSION} times its size, which is past the limit. "
                        "If it is sound, unpack it first."
                    )
                yield block
    except InputError:
        raise
    except FileNotFoundError:
        raise InputError(f"{path} does not exist. Check the path.") from None
    except (gzip.BadGzipFile, EOFError, zlib.error) as error:
        raise InputError(f"{path} is a damaged or truncated gzip file ({error}). Copy it again.") from None
    except (OSError, ValueError, RuntimeError) as error:
        reason = getattr(error, "strerror", None) or error
        raise InputError(f"{path} cannot be read: {reason}. Check the path and its permissions.") from None


def read_head(path: PathLike) -> bytes:
    """The first block of a file, unpacked."""
    return next(byte_blocks(path), b"")


def _decoder(head: bytes) -> codecs.IncrementalDecoder:
    if head.startswith((codecs.BOM_UTF32_LE, codecs.BOM_UTF32_BE)):
        return codecs.getincrementaldecoder("utf-32")()
    if head.startswith((codecs.BOM_UTF16_LE, codecs.BOM_UTF16_BE)):
        return codecs.getincrementaldecoder("utf-16")()
    # Without a mark, UTF-16 shows as a zero in every other byte.
    even, odd = head[0:400:2], head[1:400:2]
    for encoding, high, low in (("utf-16-le", odd, even), ("utf-16-be", even, odd)):
        if high.count(0) > len(high) / 2 and low.count(0) <= len(low) / 10:
            return codecs.getincrementaldecoder(encoding)()
    return codecs.getincrementaldecoder("utf-8")("tledger-western")


def text_blocks(path: PathLike, limit: int = MAX_FILE_BYTES) -> Iterator[str]:
    """Yield a file's text in pieces, with "\\n" for every kind of line end."""
    blocks = byte_blocks(path, limit)
    block = next(blocks, b"")
    for magic, kind in _OTHER_ARCHIVES.items():
        if block.startswith(magic):
            raise InputError(f"{path} is {kind}. Unpack it first.")
    decoder = io.IncrementalNewlineDecoder(_decoder(block), translate=True)
    while block:
        following = next(blocks, b"")
        try:
            text = decoder.decode(block, final=not following)
        except UnicodeError:
            raise InputError(f"{path} is damaged or truncated UTF-16 or UTF-32 text. Save it as UTF-8.") from None
        if "\0" in text:
            raise InputError(f"{path} holds binary data where text was expected. Check that it is the right file.")
        # Joined files carry byte-order marks in the middle, and DOS ends a file with Ctrl-Z.
        yield (text if following else text.removesuffix("\x1a")).replace("\ufeff", "")
        block = following


def read_text(path: PathLike) -> str:
    """Return a file's text, however it was saved.

    Takes UTF-8, UTF-16 and UTF-32 with a byte-order mark, the first two also without, and Latin-1 or Windows-1252;
    any line ends; and gzip. Raises `InputError` if the file is missing, binary, or larger than `MAX_TEXT_BYTES`
    before or after unpacking.
    """
    return "".join(text_blocks(path, MAX_TEXT_BYTES))
