"""The `uav-relay-search` command: one module per subcommand."""
