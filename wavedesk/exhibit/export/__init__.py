"""The files made from a comparison: a labelled picture, a PDF and a web deck."""
