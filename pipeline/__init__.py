"""The public functions, the commands, batches and the report. Only this stage writes files."""
