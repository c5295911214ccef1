"""Gets accepted runs computed, whatever crashes. DBOS holds the queue; our tables are the record."""
