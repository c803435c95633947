"""The compiled forest and flow network that the decoder and the annealer both work on."""
