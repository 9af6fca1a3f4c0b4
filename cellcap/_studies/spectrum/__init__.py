"""How few channels carry this traffic at the target blocking?"""
