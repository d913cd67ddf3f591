schedule: {epochs: 100, test_fraction: 0.3}
quick: {epochs: 1}
tables:
  main:
    title: The bidirectional LSTM, on Bonn
    rows: [{label: AB-CD-E, published: 98.67}]
  easy:
    title: Healthy against seizure
    rows: [{label: A-E, data: "bonn:A-E", published: 100, run: {epochs: 20}}]
  seeds:
    title: The spread over five seeds, each with its own split
    extra: true
    grouped: false
    rows: [{label: AB-CD-E, published: 98.67, run: {repeats: 5}}]
  groupings:
    title: Other groupings
    extra: true
    rows:
      - {label: ABCD-E, data: "bonn:ABCD-E", published: 100}
      - {label: A-C-E, data: "bonn:A-C-E", published: 97.78}
      - {label: five classes, architecture: bilstm_five_classes, data: bonn, published: 82.67, paper: {epochs: 200}}
  windows:
    title: Shorter windows, on AB-CD-E
    extra: true
    rows:
      - {label: 11.8 s, length: 50, published: 96.51}
      - {label: 5.9 s, length: 25, published: 96.28}
      - {label: 2.95 s, length: 12.5, published: 96.35}
  cells:
    title: Other recurrent layers, on AB-CD-E
    extra: true
    rows:
      - {architecture: lstm, published: 98.00}
      - {architecture: stacked_lstm, published: 98.00}
      - {architecture: gru}
