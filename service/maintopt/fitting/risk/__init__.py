"""Assets that differ: by their factors, their size and their own history."""
