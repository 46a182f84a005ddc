"""The simulated example town and its generator."""
