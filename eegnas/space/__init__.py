"""YAML to a checked space to an architecture; shapes, parameters and MACs by arithmetic."""
