"""The error for what the user asked for, as against the data (connectors) or the database."""


class UsageError(Exception):
    """The settings or the arguments are wrong, and nothing was changed."""


class Doubt(Exception):
    """What `doctor` checked works, or could not be tried, and the user should know."""


class Refused(Exception):
    """What `doctor` checked answered, and not as it should."""
