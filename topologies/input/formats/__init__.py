"""From a file's bytes to plain data: text, TOML, JSON, XML and YAML."""
