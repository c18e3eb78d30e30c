"""The steps from a photo to the mask of its plants."""
