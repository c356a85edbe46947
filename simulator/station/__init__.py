"""The virtual probe station: pads, stages, tips, specimens and the operator."""
