"""Text and tables as people write them → plain values."""
