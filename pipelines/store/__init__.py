"""What a project keeps between runs: readings with their history, frozen baselines and forecasters."""
