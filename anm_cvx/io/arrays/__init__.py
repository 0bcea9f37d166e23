"""Files of named arrays, from NumPy and MATLAB.

It may import the modules of ``io`` that all readers share, and no other reader.
"""
