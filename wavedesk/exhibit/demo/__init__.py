"""A talk made from any pictures, in which every claim is chosen from what was measured. `talk.build` is the way in."""
