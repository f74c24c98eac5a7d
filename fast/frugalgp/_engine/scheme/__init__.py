"""The paper's seven routines. They deal in numbers, and know nothing about trees."""
