"""Seismograph exports of sine bursts, whose figures have closed forms. It needs no QGIS."""

from datetime import datetime, timedelta

import numpy as np

RATE = 1000
WHEN = datetime(2026, 3, 17, 11, 5, 7)  # a Tuesday


def burst(size, hertz, cycles=None, start=0.2, seconds=1.5):
    """Whole cycles, half a second of them by default. Crossings fall between samples, and a crest on one."""
    half = round(RATE / hertz / 2)
    assert half % 2 == 1 and half * 2 * hertz == RATE, "use 4, 20 or 100 Hz"
    samples, count = np.zeros(round(seconds * RATE)), 2 * half * (cycles or hertz // 2)
    first = round(start * RATE)
    samples[first : first + count] = size * np.sin(np.pi * (np.arange(count) + 0.5) / half)
    return samples


def channels(long=3.0, tran=2.0, vert=1.0, pascals=20.0):
    """In Instantel's order. They peak at 20, 100 and 4 Hz, and 20 Pa is 120 dBL."""
    return {"Tran": burst(tran, 100), "Vert": burst(vert, 4), "Long": burst(long, 20), "MicL": burst(pascals, 4)}


FIGURES = {"ppv_l": 3, "ppv_t": 2, "ppv_v": 1, "freq_l": 20, "freq_t": 100, "freq_v": 4, "dbl": 120}


def lines(columns, mark=",", form="{:.6f}"):
    return [mark.join(cell if isinstance(cell, str) else form.format(cell) for cell in row) for row in zip(*columns)]


def _keys(when, serial, more):
    keys = {"Event Type": "Full Waveform", "Serial Number": serial, "Event Time": f"{when:%H:%M:%S}"}
    keys |= {"Event Date": f"{when:%B %d, %Y}", "Sample Rate": f"{RATE} sps", "Units": "mm/s and Pa."}
    return {key: value for key, value in (keys | (more or {})).items() if value is not None}


def blastware(samples=None, when=WHEN, serial="UM1", keys=None):
    samples = samples or channels()
    header = [f'"{key} : {value}"' for key, value in _keys(when, serial, keys).items()]
    names = "\t".join(f"   {name}   " for name in samples)
    return "\n".join([*header, "", names, *lines(samples.values(), "\t", "{:<10.6f}"), ""])


def instantel_csv(samples=None, when=WHEN, serial="UM1", keys=None):
    samples, keys = samples or channels(), _keys(when, serial, {"Event Date": f"{when:%Y-%m-%d}", **(keys or {})})
    header = [f'"{key.replace(" ", "")}","{value}"' for key, value in keys.items()]
    header += [f'"Channel","{name}"' for name in samples] + ['"ScaledDistance","316.2 (100.0 m, 0.1 kg)"']
    names = ",".join(f'"{name}"' for name in samples)
    return "\r\n".join([*header, names, *lines(samples.values(), ",", '"{:.6f}"'), ""])


def thor():
    keys = _keys(WHEN, "UM1", {"Event Date": f"{WHEN:%Y-%m-%d}", "Event Time": f"{WHEN:%H:%M:%S}:120:000"})
    header = [f'"{key.replace(" ", "")} : {value}"' for key, value in keys.items()]
    samples = channels()
    return "\n".join(
        [*header, "Waveform Data Channels", "\t" + "\t".join(samples)]
        + ["\t" + line for line in lines(samples.values(), "\t")]
    )


def _in_order():
    return [channels()[name] for name in ("Long", "Tran", "Vert", "MicL")]


def vibracord(clock=True, rate=True):
    columns = _in_order()
    times = [(WHEN + timedelta(milliseconds=n)).strftime("%H:%M:%S.%f")[:-3] if clock else str(n) for n in range(1500)]
    header = ['"Serial number","UM1"', f'"Date & Time","{WHEN:%Y-%m-%d / %H:%M:%S}"'] + [
        '"Sampling rate","1000 sps"'
    ] * rate
    names = [
        "Time" if clock else "Time (ms)",
        *(f"Channel {n} (mm/s)" for n in (1, 2, 3)),
        "Channel 4 (Pa)",
        "Vector sum 1 (mm/s)",
    ]
    body = lines([times, *columns, np.linalg.norm(columns[:3], axis=0), [""] * 1500])
    return "\n\r".join([*header, "".join(f'"{name}",' for name in names), *body, ""])


def texcel():
    body = lines([np.arange(1500) / RATE - 0.2, *_in_order()])
    for row, note in enumerate(["Serial No:,UM1", "Date:,17/03/2026", "Time:,11:05:07 AM", "Peak,99.9"]):
        body[row] += f",,{note}"
    return "\n".join(["Sample Time,RADIAL,TRANSVERSE,VERTICAL,MICROPHONE", "[s],[mm/s],[mm/s],[mm/s],[Pa]", *body, ""])


def folder(path, **files):
    """Write files, whose names have _ for their suffix's point and __ for a slash."""
    for name, text in files.items():
        file = path / ".".join(name.replace("__", "/").rsplit("_", 1))
        file.parent.mkdir(parents=True, exist_ok=True)
        file.write_bytes(text if isinstance(text, bytes) else text.encode())
    return str(path)
