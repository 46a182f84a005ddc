"""MLflow, as a thin edge: the store is the record, and MLflow shows it and serves its models."""

from ..environment import set_defaults

set_defaults()
