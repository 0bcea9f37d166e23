"""A known signal and rate, written as text in a random mixture of the ways in which programs export it."""

import random
from datetime import datetime, timedelta
from typing import NamedTuple

_CALENDARS = (
    *("%Y-%m-%d %H:%M:%S.%f", "%Y-%m-%dT%H:%M:%S.%fZ", "%Y-%m-%dT%H:%M:%S.%f+02:00", "%Y/%m/%d %H:%M:%S.%f"),
    *("%d.%m.%Y %H:%M:%S.%f", "%d/%m/%Y %H:%M:%S.%f", "%m/%d/%Y %I:%M:%S.%f %p", "%d-%b-%Y %H:%M:%S.%f"),
    *("%H:%M:%S.%f", "%I:%M:%S.%f %p", "%M:%S.%f", "%Y-%m-%d %H:%M:%S.%f UTC"),
)
_STATEMENTS = (
    *("Sample rate{gap}{fs}", "Sampling frequency (kHz){gap}{khz}", "# fs = {fs} Hz", "Delta_X{gap}{dt}"),
    *("%Sample Rate = {fs} Hz", "Sample Interval: {ms} ms", "Recorded at {fs} samples/s"),
)
_TITLES = ("Run 3 of the pump test", "Operator{gap}Ann", "Date{gap}2024-03-05", "Heart rate{gap}72", "")


class Export(NamedTuple):
    """``tolerance`` is how far, relatively, the times leave the rate open."""

    content: bytes
    column: str | None
    samples: list[float]
    fs: float | None
    tolerance: float


def export(seed: int) -> Export:
    rng = random.Random(seed)
    count, fs = rng.choice([24, 64, 200]), rng.choice([2, 50, 100, 128, 250, 360, 1000, 44100])
    scale, digits = rng.choice([(1, 4), (1, 3), (2000, 0), (2000, 3), (1e-6, 12)])
    samples = [round(rng.gauss(0, scale), digits) + 0.0 for _ in range(count)]
    gap, mark = rng.choice([",.", ",.", ";.", ";,", "\t.", "\t,", "|."])
    kind = rng.choice(["seconds", "unit", "epoch", "calendar", "index", "none"])

    def written(value: float) -> str:
        return f"{value:.15g}".replace(".", mark)

    stray = rng.choice([0, 0, 0.1])
    times = [(n + rng.uniform(-stray, stray)) / fs for n in range(count)]
    name, unit, cells = _axis(rng, kind, times, fs)
    if mark == "," and kind != "calendar":
        cells = [cell.replace(".", ",") for cell in cells]
    columns = [[name, unit, *cells]] * (kind != "none") + [["force", "N", *map(written, samples)]]
    if chosen := rng.random() < 0.3:
        columns.append(["temp", "°C", *(written(20.5 + n % 3) for n in range(count))])
    rows = [list(row) for row in zip(*columns, strict=True)]
    if rng.random() < 0.6:  # units beside the names, not below them
        rows[:2] = [[f"{a} ({b})" if b else a for a, b in zip(*rows[:2], strict=True)]]
    quote = rng.choice(["", "", '"', "'"])
    rows[0] = [quote + cell + quote for cell in rows[0]]

    above = rng.sample(_TITLES, rng.choice([0, 0, 2]))
    if is_stated := rng.random() < 0.4:
        above.insert(rng.randint(0, len(above)), rng.choice(_STATEMENTS))
    values = {"fs": fs, "khz": written(fs / 1000), "dt": written(1 / fs), "ms": written(1000 / fs)}
    ending = rng.choice(["", "", gap]) if len(columns) > 1 else ""
    lines = [line.format(gap=gap, **values) for line in above] + [gap.join(row) + ending for row in rows]
    text = "".join(line + "\n" for line in lines).replace("\n", rng.choice(["\n", "\r\n"]))
    content = text.encode(rng.choice(["utf-8", "utf-8-sig", "utf-16", "cp1252"]))
    if kind in ("index", "none"):
        return Export(content, "force" if chosen else None, samples, fs if is_stated else None, 1e-12)
    return Export(content, "force" if chosen else None, samples, fs, 1 / count)


def _axis(rng: random.Random, kind: str, times: list[float], fs: float) -> tuple[str, str, list[str]]:
    """The heading, unit and cells of the first column."""
    if kind == "seconds":
        form = rng.choice([".3f", ".5f", ".9f", ".6e"])
        return rng.choice(["t", "Time", "Zeit", "Elapsed time"]), "", [f"{t:{form}}" for t in times]
    if kind == "unit":
        unit, per_second = rng.choice([("ms", 1e3), ("us", 1e6), ("µs", 1e6), ("ns", 1e9)])
        return rng.choice(["Time", "Sample time"]), unit, [f"{round(t * per_second)}" for t in times]
    if kind == "epoch":
        per_second = rng.choice([10**3, 10**6, 10**9])
        cells = [f"{1_709_632_800 * per_second + round(t * per_second)}" for t in times]
        return rng.choice(["timestamp", "unix_time", "epoch"]), "", cells
    if kind == "calendar":  # midnight passes halfway
        form, start = rng.choice(_CALENDARS), datetime(2024, 3, 6) - timedelta(seconds=len(times) // 2 / fs)
        return rng.choice(["Time", "When"]), "", [f"{start + timedelta(seconds=t):{form}}" for t in times]
    name, step = rng.choice([("", 1), ("", 4), ("index", 1), ("Sample", 1)])
    return name, "", [str(step * n) for n in range(len(times))]
