"""A module for each format of exports, whose `losses` names what its file lacks.

PNG and PNM `encode` one picture. The others `write` any series into an open file, and tell `advance` of each part.
"""
