"""The state, clock and record that all virtual instruments share."""
