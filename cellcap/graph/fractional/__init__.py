"""Fractional colouring: weights on the vertices that lead to a better plan and to a proven lower bound."""
