"""How large a recording may be. All are far above real use; docs/replay.md states them."""

MAX_ROWS = 20_000_000  # poses, readings or journal rows: 55 hours at 100 Hz
MAX_RECORD_BYTES = 256 * 2**20  # one message or chunk of a bag, after decompression
MAX_UNPACKED_BYTES = 16 * 2**30  # a compressed sqlite3 file, which is unpacked to disk
MAX_CSV_BYTES = 2 * 2**30
MAX_LINE_CHARACTERS = 100_000
MAX_TITLE_LINES = 100  # above the header of a CSV log
MAX_RANGE_M = 200_000.0  # from the user: any farther, and the mission is another flight's
