"""Finds what to warn of: in the records as a whole, in a group's history, and in its estimate.

`scrutiny` runs the tests of suspect records, which docs/records.md states. Their words are in `notices`.
"""
