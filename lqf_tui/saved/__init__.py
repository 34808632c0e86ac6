"""What the explorer keeps between runs: state, themes and presets."""
