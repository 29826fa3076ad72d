def command() -> None:
    """Print the default config, with every setting explained."""
    from gateway.config.loading import DEFAULT_FILE

    print(DEFAULT_FILE.read_text(), end="")
