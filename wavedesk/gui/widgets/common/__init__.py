"""Small parts that the other widgets share."""
