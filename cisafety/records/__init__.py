"""From a weather series or an operation log to a process. docs/records.md describes it."""
