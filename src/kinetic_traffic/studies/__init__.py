"""Many runs: grids, costs, batches and summaries."""
