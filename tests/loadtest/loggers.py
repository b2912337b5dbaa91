"""Write one set of histories as each kind of table. Columns are keyed by name and unit."""

import nptdms
import numpy as np
import openpyxl

from loadtest.files.tables import write_csv

START = np.datetime64("2024-03-04T23:59:50", "us")


def _headed(time_s, columns):
    header = ["time_s", *(f"{name} ({unit})" for name, unit in columns)]
    return header, np.column_stack([time_s, *columns.values()]).tolist()


def csv(path, time_s, columns):
    write_csv(path, *_headed(time_s, columns))


def xlsx(path, time_s, columns):
    header, rows = _headed(time_s, columns)
    book = openpyxl.Workbook(write_only=True)
    sheet = book.create_sheet()
    for row in [["Load test"], header, *rows]:
        sheet.append(row)
    book.save(path)


def toa5(path, time_s, columns):
    names, units = zip(*columns, strict=True)
    header = [
        ["TOA5", "Pier", "CR6", "1", "CR6.Std.10", "CPU:test.CR6", "1", "Fast"],
        ["TIMESTAMP", "RECORD", *names],
        ["TS", "RN", *units],
        ["", "", *["Smp"] * len(names)],
    ]
    lines = [",".join(f'"{cell}"' for cell in row) for row in header]
    for record, (second, *values) in enumerate(_headed(time_s, columns)[1]):
        stamp = str(START + round(1e6 * second)).replace("T", " ").rstrip("0").rstrip(".")
        cells = ('"NAN"' if np.isnan(value) else f"{value:.7g}" for value in values)
        lines.append(f'"{stamp}",{record},{",".join(cells)}')
    path.write_bytes("\r\n".join([*lines, ""]).encode())


def tdms(path, time_s, columns):
    start = START + round(1e6 * time_s[0])
    clock = {"wf_start_time": start, "wf_increment": float(time_s[1] - time_s[0])}
    channels = [
        nptdms.ChannelObject("Bridge", name, values, {"unit_string": unit, **clock})
        for (name, unit), values in columns.items()
    ]
    with nptdms.TdmsWriter(path) as writer:
        writer.write_segment(channels)
