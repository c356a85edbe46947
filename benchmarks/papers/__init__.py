"""Simulated reproductions of the four papers that docs/papers.md describes, one script for each."""
