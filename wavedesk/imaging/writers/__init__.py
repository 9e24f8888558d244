"""A module for each format of exports. Its `encode` gives a picture's file, and `losses` names what that lacks."""
