"""Stated limits on input. Anything past one is refused before it is read further."""

MAX_PORTS = 256
MAX_POINTS = 100_003
MAX_SITES = 100_000
MAX_TOUCHSTONE_BYTES = 2 * 1024**3
MAX_YAML_BYTES = 2 * 1024**2
MAX_YAML_ALIASES = 1_000
MAX_YAML_NODES = 200_000
MAX_CSV_BYTES = 16 * 1024**2
