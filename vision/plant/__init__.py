"""Photos of plants to masks, trees of organs, and traits."""
