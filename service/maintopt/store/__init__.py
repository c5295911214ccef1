"""The tables and every query. It keeps inputs and results as JSON, and knows no model."""
