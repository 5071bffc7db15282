"""What wells say about the seismic and the earth: logs on the grid, wavelets, ties and trends."""
