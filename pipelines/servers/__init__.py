"""Starting and stopping the Prefect and MLflow servers."""
