"""One document in three formats. Nothing here knows what a job is."""
