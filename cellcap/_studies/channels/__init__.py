"""The paper's study: how few channels serve these mobiles?"""
