"""Floating-point code that suggests barriers. Nothing here is trusted, and nothing decides."""
