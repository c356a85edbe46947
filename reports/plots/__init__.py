"""Pictures of results and Touchstone files, as images or as a page."""
