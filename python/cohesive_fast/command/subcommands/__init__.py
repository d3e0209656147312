"""One module per subcommand. None imports anything heavy until it runs."""
