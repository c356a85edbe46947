"""Guiding an operator: numbered steps that can be undone, and questions about doubtful connections."""
