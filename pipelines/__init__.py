"""The outside world: files, the store, settings, flows, tracking, reports and the command line."""
