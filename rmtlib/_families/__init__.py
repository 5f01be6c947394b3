"""All that is known of each weight, one file a family, and the record that a route reads.

`family` says what a family must provide, and `problem` joins one to an end of its spectrum.
"""
