"""Bounds on input, set well above real use. docs/commands.md lists them for users."""

BUFFERS = 10**9
SAMPLES = 10**12
SAMPLES_DRAWN = 10**7  # one decision of the `buffers` engine cannot be interrupted
SERVERS = 10**6
LOAD = 10**6
BUFFER_LIMIT = 10**9
START_LEVELS = 1000
LEVELS = 100
POINTS = 100_000
TABLE_ROWS = 1_000_000  # rows held in memory; --per-rep and --every-event stream instead
REPS = 10**9
THREADS = 256
SEED = 2**63 - 1
TIME = 1e12
PATH_EVENTS = 1e15  # keeps every event count exact in a double
GRID = 100_000
FORMULA_LENGTH = 200
FILE_BYTES = 256 * 2**20  # a JSON export
TEXT_BYTES = 32 * 2**20  # a TOML or rates file
RATES = 1_000_000
TRACE_BYTES = 2 * 2**30  # unpacked
TRACE_ROWS = 30_000_000
WORKBOOK_BYTES = 512 * 2**20  # unpacked
WORKBOOK_CELLS = 30_000_000
