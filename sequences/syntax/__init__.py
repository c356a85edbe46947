"""How things are written in plan and bench files: YAML, patterns, named choices and units."""
