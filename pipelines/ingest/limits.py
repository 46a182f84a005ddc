"""The largest input that is read. Each limit is a judgement, well above real files, and is checked early."""

MAX_FILE_BYTES = 1_000_000_000
MAX_UNPACKED_BYTES = 1_000_000_000
MAX_MARKUP_BYTES = 300_000_000  # XML, JSON, and a workbook once unpacked
MAX_XML_DEPTH = 40
MAX_FILES = 10_000
MAX_ROWS = 20_000_000
MAX_COLUMNS = 5_000
MAX_CELLS = 200_000_000
MAX_WORKBOOK_CELLS = 20_000_000
MAX_LINE_BYTES = 1_000_000
FIRST_YEAR, LAST_YEAR = 1900, 2200
MAX_SPAN_YEARS = 150
# One or two rows this far from all the others have a mistyped year.
MAX_STRAY_YEARS = 5
