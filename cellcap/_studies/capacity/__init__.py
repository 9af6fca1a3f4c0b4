"""How many Erlangs a cell do so many channels carry at the target blocking?"""
