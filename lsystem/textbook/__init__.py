"""Reading L-systems as books, web pages, cpfg and L-Py write them. See docs/textbook.md.

`book` and `lpy` sort a file's lines into a draft, `translation` respells that for our own parser,
and `reader` supplies what the file leaves unsaid.
"""
