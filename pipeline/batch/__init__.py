"""Many inputs, unattended: which there are, who works on them, and what is kept of them."""
