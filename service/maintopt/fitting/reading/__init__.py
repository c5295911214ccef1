"""From files as plants export them to a request."""
