"""Writes the samples in this folder, with other libraries than those that read them.

pip install pyarrow xlsxwriter fastavro cbor2 && python make.py
"""

import datetime as dt
import uuid
from decimal import Decimal
from typing import Any

import cbor2  # type: ignore[import-not-found, unused-ignore]
import fastavro  # type: ignore[import-not-found, unused-ignore]
import pyarrow as pa  # type: ignore[import-not-found, unused-ignore]
import pyarrow.parquet as pq  # type: ignore[import-not-found, unused-ignore]
import xlsxwriter  # type: ignore[import-not-found, unused-ignore]

people = [
    {
        "id": 1,
        "name": "Zoë Müller",
        "born": dt.date(1961, 4, 9),
        "seen": dt.datetime(2024, 3, 7, 10, 30, 0, 250000, dt.UTC),
        "spent": Decimal("-12345678901234567890.10"),
        "home": {"city": "Leeds", "postal": "02134"},
        "phones": [
            {"kind": "home", "numbers": ["555-0101", "555-0102"]},
            {"kind": "work", "numbers": []},
        ],
    },
    {
        "id": 2,
        "name": None,
        "born": None,
        "seen": None,
        "spent": Decimal("0.05"),
        "home": None,
        "phones": [],
    },
]

table = pa.Table.from_pylist(people)
pq.write_table(
    table,
    "people.parquet",
    compression="zstd",
    row_group_size=1,
    store_schema=False,
    write_page_checksum=True,
)
pq.write_table(
    table,
    "people-old.parquet",
    version="1.0",
    use_deprecated_int96_timestamps=True,
    use_compliant_nested_type=False,
    store_schema=False,
)
pq.write_table(
    pa.table(
        {
            "id": pa.array([2**64 - 1], pa.uint64()),
            "small": pa.array([Decimal("-1.50")], pa.decimal128(5, 2)),
            "local": pa.array(
                [dt.datetime.fromisoformat("2024-07-01T12:00")], pa.timestamp("ms")
            ),
            "at": pa.array([dt.time(9, 5)], pa.time32("ms")),
            "ratio": pa.array([0.1], pa.float32()),
            "gap": [float("nan")],
            "ref": pa.array([uuid.UUID(int=1).bytes], pa.uuid()),
            "tags": pa.array(
                [[("tier", "gold"), ("none", None)]], pa.map_(pa.string(), pa.string())
            ),
            "grid": [[[1, None], None, []]],
        }
    ),
    "types.parquet",
    store_decimal_as_integer=True,
    store_schema=False,
    data_page_version="2.0",
)

with open("people.cbor", "wb") as out:
    cbor2.dump(people, out)


def record(name: str, /, **fields: object) -> dict[str, object]:
    return {
        "type": "record",
        "name": name,
        "fields": [{"name": n, "type": t} for n, t in fields.items()],
    }


def array(items: object) -> dict[str, object]:
    return {"type": "array", "items": items}


with open("people.avro", "wb") as out:
    fastavro.writer(
        out,
        record(
            "person",
            id="long",
            name=["null", "string"],
            born=["null", {"type": "int", "logicalType": "date"}],
            seen=["null", {"type": "long", "logicalType": "timestamp-micros"}],
            spent={
                "type": "bytes",
                "logicalType": "decimal",
                "precision": 22,
                "scale": 2,
            },
            home=["null", record("home", city="string", postal="string")],
            phones=array(record("phone", kind="string", numbers=array("string"))),
        ),
        people,
        codec="deflate",
        sync_interval=1,
    )


def shown(book: Any, code: str | int) -> Any:
    return book.add_format({"num_format": code})


for name, from_1904 in ("people.xlsx", False), ("people-1904.xlsx", True):
    with xlsxwriter.Workbook(name, {"date_1904": from_1904}) as book:
        book.add_worksheet("Read me").write("A1", "Exported for the spring mailing")
        sheet = book.add_worksheet("People")
        sheet.write("B1", "Spring mailing")
        sheet.write_row("B3", ["ID", "Name", "DOB", "Zip", "Seen", "Spent", "Member"])
        sheet.write("B4", 1)
        sheet.write_rich_string("C4", "Zoë ", book.add_format({"bold": True}), "Müller")
        sheet.write("D4", dt.date(1961, 4, 9), shown(book, 14))
        sheet.write("E4", 2134, shown(book, "00000"))
        sheet.write(
            "F4",
            dt.datetime.fromisoformat("2024-03-07T10:30"),
            shown(book, '[$-409]d "of" mmm yyyy h:mm AM/PM'),
        )
        sheet.write_formula(
            "G4", "=0.1+0.2", shown(book, '#,##0.00 "dollars"'), 0.1 + 0.2
        )
        sheet.write("H4", True)
        sheet.write_row("B6", [1234567890123456000, "Tomo Okabe"])
        sheet.write_row("B7", [12025550111, "Una_x000D_"])
        old = book.add_worksheet("Last year")
        old.write_row("A1", ["id", "name"])
        old.write_row("A2", [9, "Ilse Varnholt"])
        if not from_1904:
            old.hide()
        sheet.activate()
