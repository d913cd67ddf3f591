schedule: {epochs: 500, folds: 5}
quick: {epochs: 1, folds: 1}
tables:
  main:
    title: Nine segments and a vote, on Bonn AB-CD-E
    rows: [{architecture: r9, published: 99.4, run: {epochs: 8, folds: 1}}]
  settled:
    title: The same on the paper's five folds, with more epochs
    extra: true
    rows: [{architecture: r9, published: 99.4, run: {epochs: 40}}]
  segments:
    title: Other numbers of segments
    extra: true
    run: {epochs: 8, folds: 1}
    rows:
      - {architecture: r1, published: 96.6}
      - {architecture: r3}
      - {architecture: r5}
      - {architecture: r7}
      - {architecture: r11}
      - {architecture: r13}
