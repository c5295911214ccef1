"""Maximum likelihood on arrays of ages. Knows nothing of requests, files or wording."""
