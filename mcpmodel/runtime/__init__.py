"""Worker processes, their messages, deadlines and signals. Nothing here knows of routing."""
