"""Rules for art: runs, rings, branches, and rules over rules.

A motif is a shape, or a rule that lays out other motifs; its index is its kind. A copy is a motif
at a place on the page, and its slack is how far it may be from where a rule puts it. A row is the
copies that one use of a rule would place, and a cluster is a set of like rows. A hop leads from one
copy to the next.
"""
