"""Results for people and other tools: figures, the explorer, text and exports."""
