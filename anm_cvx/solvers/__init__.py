"""How an answer is found. The families share no iteration code, so that their agreement is evidence.

Each may import ``problem`` and what that imports, but neither another family nor the certificate.
"""
