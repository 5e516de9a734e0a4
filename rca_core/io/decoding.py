"""Finding out how a text file is encoded."""

import codecs
import re

from rca_core.errors import RcaError, listed
from rca_core.io.sources import File

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
)
# Letters and signs that are at home in each Latin code page, most widely used page first.
_WESTERN = "äöüßéèêëàâáãåæçíìîïñóòôõøúùûœ"
_LATIN = {
    "cp1252": _WESTERN,
    "cp850": _WESTERN,
    "mac_roman": _WESTERN,
    "cp1250": "ąćęłńóśźżčďěňřšťůžáéíýúőűöüăâîşţľĺôđ",
}
_SIGNS = re.compile(r"(?<=[mt])[²³](?![a-z])|°|µ(?=[gmsS])|[€£‰©±×–—’“”„«»\xa0](?![^\W\d])")
# Where everyday characters lie in each double-byte code page. Hangul's range is inside Chinese's.
_COMMON_PAIRS = {
    "cp949": rb"[\xb0-\xc8][\xa1-\xfe]",
    "gb18030": rb"[\xa1\xa3\xb0-\xd7][\xa1-\xfe]",
    "cp932": rb"[\x81-\x83\x88-\x98][\x40-\xfc]",
}
_OTHER_SCRIPTS = ["cp1251", "cp932", "gb18030", "cp949", "big5", "cp1253", "cp1255", "cp1256"]
FILLER_RUN = 8
"""So many zero or 0xFF bytes in a row are unwritten memory: no encoding of text has them."""
TEXT_RUN = 64
"""So many bytes with no control character are text: binary data seldom goes as far without one."""
LINES_A_HOLE = 10
"""With fewer lines for each run of filler amid the text, the runs are part of a binary layout."""
_FILLERS = (b"\x00" * FILLER_RUN, b"\xff" * FILLER_RUN)
_BINARY = re.compile(rb"(?:[\x00-\x08]|\xff{2,})+(?:[\x80-\xff]*\r?\n)?")
_HOLE = re.compile(rb"\x00{%d,}|\xff{%d,}" % (FILLER_RUN, FILLER_RUN))


def without_filler(file: File) -> tuple[File, str]:
    """A file less the unwritten memory that a logger or its card left in it, and where that was.

    A line that filler breaks off goes with it, since its last number may be cut short.
    """
    content, places = file.content, []
    if not any(run[:1] in content and run in content for run in _FILLERS) or _marked(content):
        return file, ""
    trimmed = content.rstrip(b"\x00\xff\x1a\r\n")
    if after := len(content) - len(trimmed) >= FILLER_RUN:
        content = trimmed + b"\n"
    if content.startswith(_FILLERS):
        start = 0
        for binary in _BINARY.finditer(content):
            if binary.start() - start >= TEXT_RUN:
                break
            start = binary.end()
        content, places = content[start:], ["before"]
    *broken, last = _HOLE.split(content)
    if 0 < len(broken) * LINES_A_HOLE <= content.count(b"\n"):
        content = b"".join(part[: part.rfind(b"\n") + 1] for part in broken) + last
        places.append("amid")
    return File(file.name, content), listed(places + ["after"] * after)


def decode(file: File, encoding: str | None = None) -> tuple[str, str | None]:
    """The file's text, and the code page if that had to be guessed."""
    guess = None
    if encoding is None:
        encoding = _marked(file.content)
    if encoding is None:
        try:
            return _checked(file.content.decode("utf-8"), file.name), None
        except UnicodeDecodeError:
            encoding = guess = _code_page(file.content.removeprefix(codecs.BOM_UTF8))
    try:
        text = file.content.decode(encoding, errors="replace" if guess else "strict")
    except (LookupError, UnicodeError) as error:
        raise RcaError(
            f"{file.name} is not {encoding} text. Name another encoding, or save it as UTF-8."
        ) from error
    return _checked(text, file.name), guess


def _checked(text: str, name: str) -> str:
    text = text.lstrip("\ufeff").removeprefix("ï»¿").rstrip("\x00\x1a")
    if re.search(r"[\x00-\x08]", text[:20_000]) or text.startswith("%PDF"):
        raise RcaError(f"{name} is not a text file that can be read. Export it as CSV.")
    return text


def _marked(content: bytes) -> str | None:
    for mark, encoding in _MARKS:
        if content.startswith(mark):
            return encoding
    even, odd = content[:4000:2].count(0), content[1:4000:2].count(0)
    if max(even, odd) > len(content[:4000]) / 5 and min(even, odd) < max(even, odd) / 8:
        return "utf-16-le" if odd > even else "utf-16-be"
    return None


def _code_page(content: bytes) -> str:
    """Judge by the words with non-ASCII bytes alone: digits say nothing about a code page."""
    beyond_ascii = re.sub(r"[\x00-\x7f]+", "", content[:2_000_000].decode(errors="replace"))
    if beyond_ascii.count("\ufffd") < len(beyond_ascii) / 4:
        return "utf-8"  # with a few stray bytes
    found = re.finditer(rb"[A-Za-z]{0,20}[\x80-\xff][\x40-\x7e\x80-\xff]*", content[:2_000_000])
    sample = b" ".join(list(dict.fromkeys(match[0] for match in found))[:500])
    high = sum(byte > 127 for byte in sample)
    if re.search(rb"[\x80-\xff]{3}|[\x81-\x9f].[\x81-\x9f]", sample) and high > len(sample) / 2.5:
        from charset_normalizer import from_bytes

        cyrillic = re.sub(rb"[\x00-\x7f]", b"", sample).decode("cp1251", errors="replace")
        vowels = sum(letter in "аеиоуыяію" for letter in cyrillic.lower())
        if vowels > 0.3 * len(cyrillic) and not re.search(
            r"[а-я][А-Я]", sample.decode("cp1251", "replace")
        ):
            return "cp1251"
        for page, common in _COMMON_PAIRS.items():
            if re.fullmatch(rb"([\x00-\x7f]|%s)*" % common, sample):
                return page
        if best := from_bytes(b" ".join([sample] * 8), cp_isolation=_OTHER_SCRIPTS).best():
            return best.encoding

    def at_home(page: str) -> int:
        text = sample.decode(page, errors="replace")
        letters = sum(character in _LATIN[page] for character in text.lower())
        capitals_inside = len(re.findall(r"[a-z][À-ÞŒŠŽŸ]", text))
        return letters + 2 * len(_SIGNS.findall(text)) - capitals_inside

    return max(_LATIN, key=at_home)
