"""The parts that a config is made of: checked values, filters and sections."""
