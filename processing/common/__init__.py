"""What every reader and writer needs: errors, safe writing, text, CSV, quantities and limits on input."""
