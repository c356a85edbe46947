"""Warnings about the data, as plain lines for the terminal."""

import warnings
from collections.abc import Iterator
from contextlib import contextmanager

import typer


@contextmanager
def plain_warnings() -> Iterator[None]:
    """Print warnings without Python's file name and source line."""
    with warnings.catch_warnings():
        warnings.showwarning = lambda message, *_, **__: typer.echo(f"Warning: {message}", err=True)
        yield
