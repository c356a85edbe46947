"""A first plan and bench, written from a few answers."""
