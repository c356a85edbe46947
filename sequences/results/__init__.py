"""From the raw sweeps of a site to its N-port, its verdict and its files."""
