"""What the virtual analyzer, prober and switch do, whatever dialect they speak."""
