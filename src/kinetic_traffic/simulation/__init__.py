"""What the solvers of all models share: the road with its bottlenecks, the driver and its callbacks."""
