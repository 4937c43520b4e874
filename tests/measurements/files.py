"""Writers of the files under test. They share no code with the readers."""

import io
import struct
import zlib

import openpyxl

HEADER = list("RGBXYZ")
ROWS = [
    [0, 0, 0, 0.25, 0.26, 0.5],
    [255, 0, 0, 41.125, 21.5, 1.925],
    [0, 51, 0, 10.5, 20.75, 3.5],
    [255, 255, 255, 195.5, 201.25, 218.5],
]


def csv(rows=ROWS, header=HEADER, separator=","):
    return "".join(separator.join(map(str, row)) + "\n" for row in [header, *rows]).encode()


def cgats(rows=ROWS):
    fields = "RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z"
    opening = f'CGATS.17\nNORMALIZED_TO_Y_100 "NO"\nBEGIN_DATA_FORMAT\n{fields}\nEND_DATA_FORMAT\n'
    return opening.encode() + csv(rows, ["BEGIN_DATA"], " ") + b"END_DATA\n"


def cxf(rows=ROWS):
    """The targets come last and in reverse, so that only their names pair them."""

    def objects(role, colour, letters, start):
        for number, row in enumerate(rows, 1):
            cells = "".join(
                f"<c:{k}>{v}</c:{k}>" for k, v in zip(letters, row[start:], strict=False)
            )
            yield f'<c:Object Name="{role}{number}"><c:{colour}>{cells}</c:{colour}></c:Object>'

    lines = [
        '<?xml version="1.0" encoding="UTF-8"?>',
        '<c:CxF xmlns:c="http://colorexchangeformat.com/CxF3-core">',
        *objects("Measurements", "ColorCIEXYZ", "XYZ", 3),
        *reversed(list(objects("Targets", "ColorRGB", "RGB", 0))),
        "</c:CxF>",
    ]
    return "\n".join(lines).encode()


def icc(signature, tag_type, body):
    tag = tag_type + bytes(4) + body
    header = bytes(12) + b"mntr" + bytes(20) + b"acsp" + bytes(88)
    return header + struct.pack(">I4sII", 1, signature, 144, len(tag)) + tag


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
    book.save(file := io.BytesIO())
    return file.getvalue()


WRITERS = {
    "csv": csv,
    "cgats": cgats,
    "cxf": cxf,
    "xlsx": lambda rows=ROWS: workbook(Readings=[HEADER, *rows]),
    "targ": lambda rows=ROWS: icc(b"targ", b"text", cgats(rows) + b"\0"),
    "zipped targ": lambda rows=ROWS: icc(b"targ", b"zut8", zlib.compress(cgats(rows))),
    "CxF tag": lambda rows=ROWS: icc(
        b"CxF ", b"ZXML", b"\0\0\0\1" + zlib.compress(cxf(rows) + b"\0")
    ),
}
