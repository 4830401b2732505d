"""A small .xls file that GDAL opens."""

import struct


def xls(path, rows):
    """A BIFF8 workbook of text and numbers, as the one stream of a compound file ([MS-XLS] and [MS-CFB])."""

    def record(kind, body=b""):
        return struct.pack("<HH", kind, len(body)) + body

    def opening(part):
        return record(0x809, struct.pack("<HHHHII", 0x600, part, 0, 0, 0, 6))

    def cell(row, column, value):
        if isinstance(value, str):
            return record(0x204, struct.pack("<HHHHB", row, column, 0, len(value), 0) + value.encode())
        return record(0x203, struct.pack("<HHHd", row, column, 0, value))

    def entry(name, kind, child, start, size):
        spelt = f"{name}\0".encode("utf-16-le")
        return struct.pack("<64sHBBiii36xiQ", spelt, len(spelt), kind, 1, -1, -1, child, start, size)

    def book(sheet_at):
        listed = record(0x85, struct.pack("<IHBB", sheet_at, 0, 3, 0) + b"log")
        return opening(5) + record(0x42, struct.pack("<H", 1200)) + record(0xE0, bytes(20)) + listed + record(0xA)

    sheet = opening(16) + record(0x200, struct.pack("<IIHHH", 0, len(rows), 0, len(rows[0]), 0))
    sheet += b"".join(cell(r, c, value) for r, row in enumerate(rows) for c, value in enumerate(row)) + record(0xA)
    stream = (book(len(book(0))) + sheet).ljust(4096, b"\0")
    header = struct.pack(
        "<8s16x5H6x9i", bytes.fromhex("d0cf11e0a1b11ae1"), 62, 3, 65534, 9, 6, 0, 1, 1, 0, 4096, -2, 0, -2, 0
    )
    chains = struct.pack("<10i", -3, -2, *range(3, 10), -2)
    folder = entry("Root Entry", 5, 1, -2, 0) + entry("Workbook", 2, -1, 2, 4096)
    sectors = (header + bytes(4)).ljust(512, b"\xff"), chains.ljust(512, b"\xff"), folder.ljust(512, b"\0"), stream
    path.write_bytes(b"".join(sectors))
    return str(path)
