"""Private. Plain frozen data and the solver contract; `wavedesk` re-exports the public names."""
