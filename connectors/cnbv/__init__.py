"""CNBV's monthly bulletin of commercial banks, and the banks that it has listed."""

__all__: list[str] = []
