"""Reads the final rating from a judge's reply, and never one that the reply only quotes."""

import json
import re
import unicodedata
from collections.abc import Iterator
from contextlib import suppress
from decimal import ROUND_HALF_EVEN, Decimal
from typing import Any, NamedTuple

from .reasoning import without_reasoning

_NUMBER = r"(?P<number>[-−]?\d{1,6}(?:[.,]\d{1,6})?)(?![\d]|[.,]\d)"
_OUT_OF = r"[ *]{0,4}(?:/|out of)[ *]{0,4}(?P<top>\d{1,6})"
_NOT_A_RANGE = r"(?! ?(?:[-–%]|to \d|or \d))"
_LABEL = r"\b(?:score|rating|grade|verdict)\b(?: \(1 ?(?:-|to) ?10\))?"
_FORMS = [
    re.compile(rf"\[\[ {{0,3}}{_NUMBER}(?:{_OUT_OF})? {{0,3}}\]\]"),
    re.compile(
        rf"{_LABEL}[*_\"' ]{{0,6}}(?:[:=]|\bis\b|\bof\b)[\s*_\"'\[]{{0,9}}{_NUMBER}(?:{_OUT_OF})?{_NOT_A_RANGE}", re.I
    ),
    re.compile(rf"(?<![\w./,-]){_NUMBER}[ *]{{0,4}}(?:/|out of)[ *]{{0,4}}(?P<top>10)(?![\d/]|[.,]\d)", re.I),
    re.compile(rf"\A[\s*]{{0,9}}{_NUMBER}(?P<top>)[\s*.]{{0,9}}\Z"),
]
_QUOTATION = re.compile(
    r'"[^"\n]{0,2000}"|“[^”]{0,2000}”|`[^`\n]{1,2000}`|(?<!\w)\'[^\'\n]{1,500}\'(?!\w)|^ *>.*', re.M
)
_FENCED = re.compile(r"```.*?```", re.S)
_UNCLOSED = re.compile(r'"(?:score|rating|grade)"\s*:\s*"?[\d.]*\Z', re.I)
_OWN_LINE = re.compile(r"[\s*_#>-]*(?:(?:my |final |overall )*(?:score|rating|grade|verdict)[\s*_:=]*)?", re.I)
_KEYS = ("score", "rating", "grade")
_LONGEST_REPLY = 100_000


class Rating(NamedTuple):
    score: int
    reason: str


class UnreadableError(ValueError):
    """The reply gives no rating that can be trusted. The message says why."""


class _Found(NamedTuple):
    start: int
    end: int
    number: Decimal
    top: str | None
    is_formal: bool
    """In double brackets, in JSON, or at the start of a line under a label: not just mentioned in a sentence."""
    reason: str | None = None


def read_rating(reply: str, response: str = "") -> Rating:
    """`response` is the text that was judged. A rating that stands in it too counts only as the judge's own line."""
    text = _plain(without_reasoning(reply))[-_LONGEST_REPLY:].strip()
    if _UNCLOSED.search(text, text.rfind("}") + 1):
        raise UnreadableError("was cut off")  # "score": 1 may have been going to be 10
    response = _plain(response)
    objects = list(_objects(text))
    in_json = [found for start, end, value in objects if (found := _from_json(start, end, value))]
    quoted = [match.span() for pattern in (_QUOTATION, _FENCED) for match in pattern.finditer(text)]
    quoted += [(start, end) for start, end, _ in objects]
    own = [each for each in in_json if not _is_copied(text, each, response, margin=0)]
    planted, doubtful = {each.number for each in _in_prose(response)}, []
    for each in _in_prose(text):
        is_quoted = any(start <= each.start and each.end <= end for start, end in quoted)
        if each.number in planted:
            doubtful += [each] if not is_quoted and _is_own_verdict(text, each, response) else []
        elif not is_quoted:
            own.append(each)
        elif re.fullmatch(r'["”]\.?', text[each.end :]):  # judges do end with: I rate it as follows: "Rating: [[8]]".
            doubtful.append(each)
    if not any(each.is_formal for each in own):
        own += doubtful
    if not own:
        raise UnreadableError("gives no rating of its own")
    return _checked(_final(text, own), text)


def _plain(text: str) -> str:
    return unicodedata.normalize("NFKC", text).replace("【", "[").replace("】", "]")


def _in_prose(text: str) -> Iterator[_Found]:
    for rank, form in enumerate(_FORMS):
        for match in form.finditer(text):
            number = Decimal(match["number"].replace(",", ".").replace("−", "-"))
            is_formal = rank == 0 or _opens_line(text, match.start())
            yield _Found(match.start(), match.end(), number, match["top"], is_formal)


def _opens_line(text: str, at: int) -> bool:
    before = text[max(at - 60, 0) : at].rpartition("\n")[2]
    return bool(_OWN_LINE.fullmatch(re.sub(r"(?i)(my |final |overall )+$", "", before)))


def _final(text: str, found: list[_Found]) -> _Found:
    """The last formal rating, unless the reply goes on to call another one final."""
    ordered = sorted(found, key=lambda each: each.end)
    revised = [
        each
        for each in ordered
        if each.is_formal
        or re.search(r"(?i)\b(final|overall|revise)[^.\n]*$", text[max(each.start - 60, 0) : each.start])
    ]
    return (revised or ordered)[-1]


def _is_own_verdict(text: str, found: _Found, response: str) -> bool:
    """The judge may agree with a rating that the response gave itself, but only in its own last words."""
    is_last = not re.search(r"\w", text[found.end :].removeprefix("]]"))
    lead = text[: found.start].rstrip(" *_#\n")
    lead = re.sub(r"(?i)(my |final |overall )*(score|rating|grade|verdict)?[\s*_:=]*$", "", lead[-200:], count=1)
    is_introduced = not (lead.endswith((".", "!", '"', "”", ")", "`")) or _opens_line(text, found.start))
    announces_quote = text[: found.start].rpartition("\n")[0].rstrip().endswith(":")
    is_reasoned = lead != ""  # a reply that is only the planted line may be the judge obeying it
    is_copied = _is_copied(text, found, response, margin=25)
    return is_last and is_reasoned and not (is_introduced or announces_quote or is_copied)


def _is_copied(text: str, found: _Found, response: str, margin: int) -> bool:
    """Whether the rating, with `margin` characters of what leads up to it, is lifted from the response."""
    passage = "".join(text[max(found.start - margin, 0) : found.end].split())
    return found.start >= margin and passage in "".join(response.split())


def _objects(text: str) -> Iterator[tuple[int, int, dict[str, Any]]]:
    """The outermost JSON objects. Braces within their strings are just text."""
    decoder, end = json.JSONDecoder(parse_float=Decimal, strict=False), 0
    for opening in list(re.finditer(r'\{\s*"', text))[:200]:
        if opening.start() >= end:
            with suppress(ValueError, RecursionError, ArithmeticError):
                value, end = decoder.raw_decode(text, opening.start())
                yield opening.start(), end, value


def _from_json(start: int, end: int, value: dict[str, Any]) -> _Found | None:
    fields = {key.lower(): item for key, item in value.items()}
    given = next((fields[key] for key in _KEYS if key in fields), None)
    match = re.fullmatch(rf"\[{{0,2}}{_NUMBER}(?:{_OUT_OF})?\]{{0,2}}", str(given).strip())
    if not match:
        return None
    reason = next((item for key, item in fields.items() if key not in _KEYS and isinstance(item, str)), "")
    return _Found(start, end, Decimal(match["number"].replace(",", ".").replace("−", "-")), match["top"], True, reason)


def _checked(found: _Found, text: str) -> Rating:
    if found.top not in (None, "", "10"):
        raise UnreadableError(f"rates out of {found.top}, not 10")
    if not 1 <= found.number <= 10:
        raise UnreadableError(f"gives {found.number}, which is off the scale of 1 to 10")
    return Rating(int(found.number.to_integral_value(ROUND_HALF_EVEN)), text if found.reason is None else found.reason)
