"""Inspection, replacement and spare-ordering policies at the lowest long-run cost."""
