"""The rules by which a run decides, as pure functions: they touch no instrument, journal or clock."""
