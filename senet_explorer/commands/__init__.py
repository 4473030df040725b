"""The subcommands of `senet-explorer`."""
