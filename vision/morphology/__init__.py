"""Operations on binary masks: connected components, thinning, and the skeleton graph."""
