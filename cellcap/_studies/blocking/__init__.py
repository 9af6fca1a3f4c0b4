"""What share of calls do so many channels turn away?"""
