"""From picture files to the lines of a drawing, the elements of art, or the organs of a plant."""
