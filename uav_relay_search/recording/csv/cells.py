"""Numbers and times as people, loggers and spreadsheets spell them."""

import math
import re
import unicodedata
import warnings
from datetime import datetime, timezone

from dateutil import parser as dates

from uav_relay_search.textfile import parse_degrees, parse_number

DAY_S = 86_400.0

_NO_VALUE = re.compile(
    r'[-.:?_/ ]*|0+[-./]0+[-./]0+(?:[ T_][0:.]*)?|n/?a|null|none|#.+[!?]|#n/a', re.IGNORECASE
)
_UNIT = re.compile(r'\s*(dbm|db|m|s|°)$', re.IGNORECASE)
_CLOCK = re.compile(r'(?:(\d+):)?(\d\d?):(\d\d(?:[.,]\d+)?)\s*([ap]m)?\s*(?:z|utc)?', re.IGNORECASE)
# A date and a time with any marks between their parts, or none.
_YEAR_FIRST = re.compile(r'((?:19|20)\d\d)\D?(\d\d)\D?(\d\d)\D(\d\d)\D?(\d\d)\D?(\d\d(?:[.,]\d+)?)')
_YEAR_LAST = re.compile(r'(\d\d?[./-]\d\d?[./-]\d{4})\D+(\d\d?)\D(\d\d)\D(\d\d(?:[.,]\d+)?)')
_NUMERIC_DATE = re.compile(r'(\d\d?)([./-])(\d\d?)\2(\d{4}|\d\d)\b[ ,T]*(.*)')


def cell_number(text: str) -> float:
    """NaN for a cell that says "no value"; ValueError for one that is no number."""
    try:
        return float(text)
    except ValueError:
        text = unicodedata.normalize('NFKC', text).strip()
    return math.nan if is_no_value(text) else parse_number(_UNIT.sub('', text))


def cell_degrees(text: str, hemispheres: str) -> float:
    try:
        return parse_degrees(text, hemispheres)  # First, for an S is no second here.
    except ValueError:
        if text.strip().endswith(('S', 's')):
            raise
        return cell_number(text)


def is_no_value(text: str) -> bool:
    return bool(_NO_VALUE.fullmatch(text))


def coordinate(text: str, part: int) -> float:
    """Of a cell that holds two numbers, the first or the second."""
    text = text.strip(' ()[]')
    if is_no_value(text) or text == '0':
        return math.nan
    parts = re.split(r'[,;]?\s+|;', text)
    first, second = parts if len(parts) > 1 else text.split(',')
    return cell_number((first, second)[part])


class TimeParser:
    """Turns one column of times into seconds: numbers, clock times, or dates with times."""

    def __init__(self, seconds_per_unit: float | None) -> None:
        self._scale = seconds_per_unit
        self._days = 0.0
        self._last_clock = 0.0
        self._last_date: tuple[int, ...] = ()
        self._date_s = 0.0

    def __call__(self, text: str) -> float:
        """Seconds since the log's own epoch; ValueError if the text is no time."""
        text = _with_colons(text.strip())
        if ':' not in text or is_no_value(text):
            return self._number(cell_number(text))
        if clock := _CLOCK.fullmatch(text):
            return self._past_midnight(_seconds_of_day(clock))
        if (date := _NUMERIC_DATE.fullmatch(text)) and (clock := _CLOCK.fullmatch(date[5])):
            return self._date(int(date[1]), int(date[3]), int(date[4])) + _seconds_of_day(clock)
        return _timestamp(text)

    def or_nan(self, text: str) -> float:
        """For a reader that can do without some of its times."""
        try:
            return self(text)
        except ValueError:
            return math.nan

    def _number(self, value: float) -> float:
        if self._scale is None and math.isfinite(value) and value:
            # Unix times in milli-, micro- and nanoseconds are told apart by their size.
            units = ((1e17, 1e-9), (1e14, 1e-6), (1e11, 1e-3))
            self._scale = next((scale for least, scale in units if value > least), 1.0)
        return value * (self._scale or 1.0)

    def _past_midnight(self, seconds: float) -> float:
        if self._last_clock > DAY_S - 3600 and seconds < 3600:
            self._days += DAY_S
        self._last_clock = seconds
        return self._days + seconds

    def _date(self, first: int, second: int, year: int) -> float:
        """Only differences of time matter, so of 01/02's two readings take the nearer one."""
        if (first, second, year) != self._last_date:
            readings = []
            for day, month in ((first, second), (second, first)):
                try:
                    date = datetime(year if year > 99 else 2000 + year, month, day)
                except ValueError:
                    continue
                readings.append(_as_utc(date))
            if not readings:
                raise ValueError('no such date')
            if self._last_date and _is_next_day(self._last_date, (first, second, year)):
                readings = [self._date_s + DAY_S]
            self._date_s = min(readings, key=lambda seconds: abs(seconds - self._date_s))
            self._last_date = (first, second, year)
        return self._date_s


def holds_a_date(text: str) -> bool:
    """And a time of day."""
    return bool(re.match(r'\d+[./-]\d+[./-]\d+\D+\d+:\d\d', _with_colons(text.strip())))


def _with_colons(text: str) -> str:
    if not text.replace('.', '', 1).isdigit() and (found := _YEAR_FIRST.fullmatch(text)):
        return '{}-{}-{}T{}:{}:{}'.format(*found.groups()).replace(',', '.')
    found = _YEAR_LAST.fullmatch(text)
    return '{} {}:{}:{}'.format(*found.groups()) if found else text


def _is_next_day(before: tuple[int, ...], after: tuple[int, ...]) -> bool:
    return sorted(b - a for a, b in zip(before, after, strict=True)) == [0, 0, 1]


def _seconds_of_day(clock: re.Match[str]) -> float:
    hours, minutes, seconds = int(clock[1] or 0), int(clock[2]), float(clock[3].replace(',', '.'))
    if clock[4]:
        hours = hours % 12 + (12 if clock[4].lower() == 'pm' else 0)
    return 3600 * hours + 60 * minutes + seconds


def _timestamp(text: str) -> float:
    try:
        return _as_utc(datetime.fromisoformat(text))
    except ValueError:
        pass
    try:
        with warnings.catch_warnings():
            warnings.simplefilter('ignore')  # an unknown zone shifts every row alike
            return _as_utc(dates.parse(text, default=datetime(1970, 1, 1)))
    except OverflowError as error:
        raise ValueError(text) from error


def _as_utc(moment: datetime) -> float:
    """The machine's own time zone must not change a result."""
    return (moment if moment.tzinfo else moment.replace(tzinfo=timezone.utc)).timestamp()
