"""DC supplies that bias a device."""
