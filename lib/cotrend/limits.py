"""Sizes past which input is refused. docs/data.md lists them for users."""

FILE_BYTES = 200_000_000
SPREADSHEET_BYTES = 400_000_000  # unpacked
CONFIG_BYTES = 1_000_000
CONFIG_VALUES = 100_000
ROWS = 2_000_000
COLUMNS = 2_000
CELLS = 50_000_000
SURVEYS = 200
SCENARIOS, REFERENCES, STOCKS = 50, 10, 500
CASES = 2_000  # stocks times (scenarios + 1)
FIRST_YEAR, LAST_YEAR = 1500, 2500
YEAR_SPAN = 500
DRIFT_SURVEYS = 16  # every subset is tried
CONSENSUS_YEARS = 200
CONSENSUS_CELLS = 2_000_000  # surveys times the square of the years
CANDIDATES = 128
FACTORS = 12
COEFFICIENTS = 2_000
RANDOM_LEVELS = 3_000  # of all the random intercepts in a model but the largest
MIXED_CELLS = 20_000_000  # the largest one's levels times all the other coefficients
FEWEST_VERTICES, VERTICES = 50, 1_500
FIELD_CELLS = 25_000_000  # years times the square of the vertices
GRID_CELLS = 200_000
COUNT = 1_000_000  # the largest catch that a count model takes
ARCHIVE_BYTES = 2_000_000_000  # unpacked
ARCHIVE_MEMBERS = 20_000
