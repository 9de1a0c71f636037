"""Bytes to text, in the one place that knows how editors and Excel encode files."""

import codecs
import re
import unicodedata
from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from solver.errors import InputError
from solver.model.limits import require_within_limit

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF8, "utf-8-sig"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
_EAST_ASIAN_PAGES = ("gb18030", "cp932", "cp950", "euc_jp", "cp949")


def read_bytes(path: Path) -> bytes:
    try:
        require_within_limit(path.stat().st_size, "bytes")
        return path.read_bytes()
    except OSError as error:
        raise InputError(f"{path}: {error.strerror}") from None
    except InputError as error:
        raise InputError(f"{path}: {error}") from None


def decode(
    data: bytes, path: Path, encoding: str | None = None, guess: Callable[[str], None] | None = None
) -> str:
    """The file's text with plain newlines. `guess` is told of any guess at a code page."""
    marked = next((name for mark, name in _MARKS if data.startswith(mark)), None)
    chosen = marked or _unmarked_utf16(data) or encoding
    try:
        text = data.decode(chosen or "utf-8")
    except LookupError:
        raise InputError(f"unknown encoding {encoding!r}; try cp1252, cp1251 or gbk") from None
    except UnicodeError as error:
        if chosen:
            raise InputError(f"{path}: not valid {chosen} text: {error}") from None
        text, page = _guessed(data, path, getattr(error, "start", 0))
        if guess:
            guess(
                f"{path.name} is not UTF-8 and was read as {page}; "
                "if names look wrong, give its code page with --encoding"
            )
    if "\0" in text:
        raise InputError(f"{path}: not a text file or a workbook")
    text = text.replace("\r\n", "\n").replace("\r", "\n").replace("\ufeff", "").rstrip("\x1a")
    return unicodedata.normalize("NFC", text)


def _unmarked_utf16(data: bytes) -> str | None:
    sample = data[:400]
    even, odd = sample[0::2].count(0), sample[1::2].count(0)
    if max(even, odd) * 5 <= len(sample):
        return None
    return "utf-16-be" if even > odd else "utf-16-le"


def _east_asian_page(data: bytes) -> str | None:
    """The one in which known headers appear, or else the likeliest, if high bytes come in runs."""
    from charset_normalizer import from_bytes

    from solver.formats.tables.vocabulary import foreign_words

    texts = {}
    for page in _EAST_ASIAN_PAGES:
        with suppress(UnicodeError):
            texts[page] = data.decode(page)[:10_000]
    known = {page: sum(word in text for word in foreign_words()) for page, text in texts.items()}
    if any(known.values()):
        return max(known, key=known.__getitem__)
    if not texts or not re.search(rb"[\x81-\xfe]{3}|([\x81-\x9f][\x40-\xfc]){2}", data[:100_000]):
        return None
    best = from_bytes(data[:100_000].rpartition(b"\n")[0] or data, cp_isolation=list(texts)).best()
    return best.encoding if best else None


def _guessed(data: bytes, path: Path, first_bad_byte: int) -> tuple[str, str]:
    """The text and its code page, unless the bytes fit none or are UTF-8 with a flaw."""
    lenient = data.decode(errors="replace")
    flaws = lenient.count("\ufffd")
    if sum(not character.isascii() for character in lenient) <= 2 * flaws:
        with suppress(UnicodeError):
            page = _east_asian_page(data)
            return data.decode(page or "cp1252"), page or "Windows-1252"
    line = data.count(b"\n", 0, first_bad_byte) + 1
    raise InputError(
        f"{path}, line {line}: neither UTF-8 nor a code page that can be guessed; "
        "mend the character, or give the file's code page with --encoding"
    ) from None
