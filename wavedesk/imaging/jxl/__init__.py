"""The header of a JPEG XL codestream (ISO/IEC 18181-1), which imagecodecs neither shows nor lets us set.

The bindings that do are under the GPL or lag behind Python's releases.
"""
