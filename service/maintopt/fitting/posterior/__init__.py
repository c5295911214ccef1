"""What the truth could be, given the records: a few weighted cases that stand for the posterior."""
