"""Every stated limit on input. docs/limits.md explains them to users."""

FILE_BYTES = 100_000_000
UNPACKED_BYTES = 300_000_000
SHEETS = 1_000
ROWS = 1_048_576  # as in Excel
CELLS = 5_000_000
CHARACTERS = 60_000_000
CELL_CHARACTERS = 4_000_000
TEXT_CHARACTERS = 30_000  # a description must fit the Excel cell it is saved in
NAME_CHARACTERS = 250

ASSETS = 200_000
LIST_COLUMNS = 200  # of a list of equipment, that are looked at and named
COPIES = 1_000_000
NESTING = 100
LINKS = 20_000
DIAGRAM_NODES = 8_000_000  # made on the way to one decision diagram
DIAGRAM_MEMBERS = 10_000  # OxiDD recurses once for each, on the caller's stack
SAFETY_STATES = 20
PROCESS_STATES = 10_000
CHAIN_STATES = 1_000
CHAIN_CELLS = 5_000_000  # of all transition matrices together
COEFFICIENTS = 20_000_000
SHAPES = (0.1, 100.0)
MAGNITUDES = (1e-30, 1e30)
SMALLEST_RISK = 1e-30

ASKED_ASSETS = 1_000  # in one questionnaire
ASKED_PROCESSES = 12
ASKED_STATES = 100  # of one process

FORMULA_TERMS = 2_000
FORMULA_WEIGHTS = 1e6  # the sum of their sizes, past which six digits cancel

RECORD_FILES = 500
RECORD_ROWS = 2_000_000
RECORD_CELLS = 20_000_000
RECORD_COLUMNS = 500
IDENTIFIED_STATES = 400

PROBLEMS = 1_000

KEPT_ROWS = 30_000  # of a study that a browser keeps
KEPT_CHARACTERS = 2_000_000  # once packed; browsers hold about five million
