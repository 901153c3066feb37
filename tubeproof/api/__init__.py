"""One function for each command. The heavy packages are imported when they are first needed."""
