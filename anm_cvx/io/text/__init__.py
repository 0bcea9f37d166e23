"""Tables in text files, whichever program wrote them.

It may import the modules of ``io`` that all readers share, and no other reader.
"""
