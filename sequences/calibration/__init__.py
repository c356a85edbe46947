"""A bench's kit as Networks, and the conditions under which a calibration is valid."""
