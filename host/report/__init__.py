"""The files derived from a job: tables, the summary and the report."""
