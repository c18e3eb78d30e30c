from collections.abc import Iterator
def sunflower_clusters(board, ids):
    return iter(())
