"""The settings, the steps of a night, and the Prefect flow that chains them."""

from flows.errors import UsageError

__all__ = ["UsageError"]
