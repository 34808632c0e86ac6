"""The built-in themes of the explorer, one TOML file each. Installed as `lqf_tui.themes`."""
