"""The duty as people and historians save it. Each function gives files, by name."""

import gzip
import io
import random
from zoneinfo import ZoneInfo

import openpyxl

from tests.support.duty import READINGS, ROWS, SIGNALS, moment
from tests.support.plants import DAY, SECOND

ZONE = ZoneInfo("Europe/Helsinki")
LOCAL = "%Y-%m-%d %H:%M:%S"


def _iso(time):
    return moment(time).strftime("%Y-%m-%dT%H:%M:%SZ")


def _local(pattern):
    return lambda time: moment(time, ZONE).strftime(pattern)


def _wide(header="time,speed,flow,thrust", when=_iso, number=str, delimiter=",", bad="Bad", rows=ROWS):
    lines = [
        delimiter.join([when(time), *(bad if each is None else number(each) for each in row.values())])
        for time, row in rows
    ]
    return "\n".join([header, *lines, ""])


def _comma(value):
    return f"{value:,.2f}".translate(str.maketrans(",.", ".,"))


def clean():
    return {"log.csv": _wide()}


def packed_tsv_in_any_order():
    rows = random.Random(1).sample(ROWS, len(ROWS))
    return {
        "log.tsv.gz": gzip.compress(
            _wide("\tspeed\tflow\tthrust", lambda time: str(time // 1000), delimiter="\t", rows=rows).encode()
        )
    }


def german_excel():
    header = "Pumpe Süd\n\nZeit;SPEED; Flow ;Thrust\n;rpm;m³/h;kN"
    halves = (
        _wide(header, _local("%d.%m.%Y %H:%M"), _comma, ";", "I/O Timeout", rows)
        for rows in (ROWS[:30], ROWS[30:])
    )
    return {"log.csv": ";;;\n".join(halves).replace("\n", "\r\n").encode("cp1252")}


def american_newest_first():
    text = _wide(
        "Date,Time,Speed (rpm),Flow (m3/h),Thrust (kN)",
        _local("%m/%d/%Y,%I:%M:%S %p"),
        '"{:,}"'.format,
        bad="No Data",
        rows=ROWS[::-1],
    )
    return {"log.csv": text.encode("utf-16")}


def serial_times():
    def serial(time):
        return f"{(time + moment(time, ZONE).utcoffset().total_seconds() * SECOND) / DAY + 25_569:.6f}"

    return {"log.csv": _wide(when=serial).encode("utf-8-sig")}


def offsets():
    return {"log.csv": _wide(when=lambda time: moment(time, ZONE).isoformat())}


def _long(readings):
    rows = [
        f"{name.upper()},{_local(LOCAL)(time)},{value or 0},{'Bad' if value is None else 'Good'}"
        for time, name, value in readings
    ]
    return {
        "log.csv": "\n".join(
            ["TagName,DateTime,Value,Quality", *rows, f"LEVEL,{_local(LOCAL)(ROWS[-1][0])},1,Good"]
        )
    }


def long_by_time():
    return _long(READINGS)


def long_by_tag():
    return _long(sorted(READINGS, key=lambda reading: reading[1]))


def one_file_a_tag():
    return {
        f"export_{name}_2025.csv": "Timestamp,Value\n"
        + "".join(f"{_iso(time)},{'Bad' if row[name] is None else row[name]}\n" for time, row in ROWS)
        for name in SIGNALS
    }


def in_two_parts_that_overlap():
    return {"late.csv": _wide(rows=ROWS[15:]), "early.csv": _wide(rows=ROWS[:20])}


def flux():
    top = (
        "#group,false,false,true,true,false,false,true,true,true\r\n"
        "#datatype,string,long,dateTime:RFC3339,dateTime:RFC3339,dateTime:RFC3339,double,string,string,string\r\n"
        "#default,_result,,,,,,,,\r\n,result,table,_start,_stop,_time,_value,_field,_measurement,asset\r\n"
    )
    span = f"{_iso(ROWS[0][0])},{_iso(ROWS[-1][0])}"
    tables = (
        top
        + "".join(
            f",,{number},{span},{_iso(time)},{'' if row[name] is None else row[name]},{name},pump,P-101\r\n"
            for time, row in ROWS
        )
        for number, name in enumerate(SIGNALS)
    )
    return {"query.csv": "\r\n".join(tables)}


def influxql():
    return {
        "query.csv": _wide(
            "name,tags,time,speed,flow,thrust", lambda time: f'pump,"asset=P-101,site=n",{time}000', bad="NaN"
        )
    }


def grafana():
    header = 'sep=,\n"Time","pump.speed","flow {asset=""P-101""}","thrust"'
    rows = [(time, row | {"speed": f"{row['speed']} rpm"}) for time, row in ROWS]
    return {"panel.csv": _wide(header, _local(LOCAL), rows=rows, bad="null").encode("utf-8-sig")}


def _workbook(sheets):
    book, out = openpyxl.Workbook(), io.BytesIO()
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(out)
    return {"log.xlsx": out.getvalue()}


def _wall(time):
    return moment(time, ZONE).replace(tzinfo=None)


def workbook():
    rows = [
        [_wall(time).date(), _wall(time).time(), *("#N/A" if each is None else each for each in row.values())]
        for time, row in ROWS
    ]
    return _workbook(
        {
            "About": [["Exported by", "the historian"]],
            "Data": [["Pump log"], [], ["Date", "Time", *SIGNALS], *rows],
        }
    )


def one_sheet_a_tag():
    return _workbook(
        {
            name: [
                ["Time", "Value"],
                *([_wall(time), "Bad" if row[name] is None else row[name]] for time, row in ROWS),
            ]
            for name in SIGNALS
        }
    )


def save(folder, form):
    for name, content in (files := form()).items():
        (folder / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    return [folder / name for name in files]


ALL = (
    clean, packed_tsv_in_any_order, german_excel, american_newest_first, serial_times, offsets,
    long_by_time, long_by_tag, one_file_a_tag, in_two_parts_that_overlap, flux, influxql, grafana,
    workbook, one_sheet_a_tag,
)  # fmt: skip
