"""Powering a device and setting its state, through the supply and the user's hooks."""
