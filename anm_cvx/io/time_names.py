"""What a heading, a variable's name or a line of a header says about time and the sample rate."""

import math
import re

_TIME_WORDS = (
    "t|times?|timestamps?|datetime|elapsed|zeit|uhrzeit|zeitstempel|temps|tiempo|tempo|tijd|tid|czas"
    "|время|時間|时间"
)
_UNITS = {
    "s|secs?|seconds?|сек": 1.0,
    "ms|msecs?|millis|milliseconds?|мс": 1e-3,
    "[uµμ]s|[uµμ]secs?|micros|microseconds?|мкс": 1e-6,
    "ns|nsecs?|nanos|nanoseconds?": 1e-9,
    "ps|picoseconds?": 1e-12,
    "mins?|minutes?": 60.0,
    "h|hrs?|hours?": 3600.0,
    "d|days?": 86400.0,
}
_RATE_UNIT = r"([kmg]?)(?:hz|sps|sa?/s(?:ec)?|samples(?:/| per )s(?:ec|econd)?)"
_RATE = (
    r"fs|sr|sf|srate|sfreq|fsamp(le)?|rate|abtast(rate|frequenz)|(data|scan|acquisition|output data) ?rate"
    r"|(\w+ )?samp(le|ling)? ?(rate|freq|frequency)|sampled( at)?|samples per sec(ond)?"
)
_INTERVAL = (
    r"dt|delta( ?[xt])?|([xt] ?|time ?)?(incr|increment|interval)|[xt] ?inc|time ?step|abtastintervall"
    r"|(samp(le|ling)?|log|logging|scan) ?(interval|period)"
)
_NUMBER = r"\d+(?:[.,]\d+)*\.?(?:e[-+]?\d+)?|\.\d+(?:e[-+]?\d+)?"
_UNIT = rf"{_RATE_UNIT}|{'|'.join(_UNITS)}"


def is_time(name: str) -> bool:
    """True for "t", "seconds" and "Time (ms)", but not for "s" or "rise time", which may be signals."""
    words = [word for word in _words(name) if word != "in"]
    rest = [word for word in words if not re.fullmatch(_TIME_WORDS, word)]
    if len(rest) != 1:
        return bool(words) and not rest
    return _seconds(rest[0]) is not None and (len(words) > 1 or len(rest[0]) > 2 or rest == ["ms"])


def mentions_time(name: str) -> bool:
    """True for "Sample time" and "unixtime", which are times if their values rise."""
    return bool(re.search(r"time|zeit|utc|^ts$", name.lower()) or unit_in(name))


def unit_in(name: str) -> float | None:
    """The seconds in the unit of time that a name gives, if it gives one. That of "m/s" is not of time."""
    words = _words(name)
    if "/" in name and not re.fullmatch(rf"(?i)(\w+ )*({_TIME_WORDS}) ?/.*", name):
        return None
    units = [
        word for n, word in enumerate(words) if len(word) > 1 or 0 < n == len(words) - 1 or is_time(name)
    ]
    return next(filter(None, map(_seconds, reversed(units))), None)


def stated_rate(text: str) -> float | None:
    """The hertz in "Sample rate (kHz): 44.1", "Delta_X 0.001" or "120 samples, 40 sps"; else None.

    Cells are separated by ``|``.
    """
    text = re.sub(r"[\s_\"'()\[\]]+", " ", text[:1000].lower())
    text = re.sub(r"(?:(k)ilo|(m)ega|(g)iga)?hertz", r"\1\2\3hz", text)
    key = rf"(?:^\W*|[,;.:|] ?|\d |(?<= )(?=samp|fs|dt))(?:(?P<rate>{_RATE})|{_INTERVAL})"
    value = rf" ?(?:in )?(?P<before>{_UNIT})?[ :=|]+(?P<value>{_NUMBER})(?![\d:/]|[.,]\d)"
    if found := re.search(rf"{key}{value} ?(?P<after>\|(?:{_UNIT})\b|[^\W\d][\w/]*+(?! ?[:=]))?", text):
        number, is_rate = found["value"], bool(found["rate"])
        unit = found["before"] or (found["after"] or "").lstrip("|")
    elif found := re.search(rf"(?<![\d.,])({_NUMBER}) ?((?![kmg]?hz){_RATE_UNIT})", text):
        number, unit, is_rate = found[1], found[2], True
    elif found := re.search(rf"(?<![\d.,])({_NUMBER}) ?({_UNIT})(?:/| per )sample", text):
        number, unit, is_rate = found[1], found[2], False
    else:
        return None
    if is_rate and re.fullmatch(r"[1-9]\d{0,2}(,\d{3})+" if unit[:1] not in ("k", "m") else "", number):
        number = number.replace(",", "")
    if len(re.findall("[.,]", number)) > 1 or not 0 < (size := float(number.replace(",", "."))) < math.inf:
        return None
    if hertz := re.fullmatch(_RATE_UNIT + "|samples", unit):
        return float(f"{size * {'k': 1e3, 'm': 1e6, 'g': 1e9}.get(hertz[1], 1):.15g}")
    if seconds := _seconds(unit) or (not is_rate and not unit):  # loggers do write "Sample rate: 10 s"
        rate, digits = 1 / size / seconds, len(re.sub(r"e.*|\D", "", number).lstrip("0"))
        is_rounded = (
            digits > 3 and 1 < rate < 1e15 and float(f"{1 / round(rate) / seconds:.{digits}g}") == size
        )
        return float(round(rate) if is_rounded else f"{rate:.15g}")  # 0.002778 s stands for 360 Hz
    return None if unit else size


def mentioned_frequency(text: str) -> str | None:
    """The first frequency in a text, such as "30 Hz". It may be the rate, but also a filter's or a tone's."""
    found = re.search(r"(?i)(?<![\w.,])\d[\d.,]{0,20} ?(?:[kmg]?hz|hertz)\b", text)
    return found[0] if found else None


def _words(name: str) -> list[str]:
    return re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z]{2})(?=[A-Z])", " ", name).lower())


def _seconds(word: str) -> float | None:
    return next((seconds for unit, seconds in _UNITS.items() if re.fullmatch(unit, word)), None)
