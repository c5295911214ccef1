"""A study in the browser: plain forms, one page for each step. They are for people, and not in the spec."""
