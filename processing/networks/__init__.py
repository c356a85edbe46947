"""Operations on Networks and their arrays: grids, impedances, mixed mode, fixtures and physical checks."""
