"""The `sinter-fdbp` command. Each subcommand parses, calls the library, and prints."""
