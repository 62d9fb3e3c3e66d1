format: jb-book
root: book/intro
chapters:
  - file: book/04-optimum
