"""Audio files, read through libsndfile.

It may import the modules of ``io`` that all readers share, and no other reader.
"""
