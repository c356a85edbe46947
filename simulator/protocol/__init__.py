"""TCP servers, SCPI parsing and the faults that can be injected into them."""
