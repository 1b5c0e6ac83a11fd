- id: mop-lint
  name: mop lint
  description: Find mistakes in mop specs.
  entry: mop lint
  args: [--strict]
  language: python
  files: \.(mop|rvm)$
