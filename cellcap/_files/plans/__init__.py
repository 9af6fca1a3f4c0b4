"""What a fixed plan is made from, or starts from."""
