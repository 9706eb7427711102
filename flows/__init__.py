"""The settings, the steps of a night, and the Prefect flow that chains them."""

# A module, so that importing the package does not import Prefect.
__all__ = ["nightly"]
