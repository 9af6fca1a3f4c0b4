"""Numbers as tables and figures show them. One that is not known is a dash."""

import math


def number_text(value: float, style: str) -> str:
    return "-" if math.isnan(value) else format(value, "z" + style)


def share_text(share: float) -> str:
    return "<0.1%" if 0 < share < 0.0005 else number_text(share, ".1%")


def percent_text(share: float) -> str:
    """To three digits, but no finer than one in a million."""
    if not share > 0:
        return number_text(share, ".0%")
    decimals = min(max(-math.floor(math.log10(share)), 1), 4)
    return f"{share:.{decimals}%}"
