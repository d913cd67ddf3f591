schedule: {epochs: 150}
quick: {epochs: 1}
notes:
  - Only the TUH rows can be compared with the paper. The others show that the network runs from end to end.
tables:
  main:
    title: Normal against abnormal, from one bipolar channel
    optional: true
    rows:
      - {label: "TUH Abnormal, T5-O1", published: 79.34}
      - label: TUH Abnormal, F4-C4
        data: {name: tuh_abnormal, channels: F4-C4, sfreq: 250, first: 60s}
        published: 74.63
      - label: simulated corpus in TUH's layout
        data: {name: "demo:tuh", channels: T5-O1, sfreq: 250, first: 60s}
        run: {epochs: 15}
        grouped: false
      - label: Guinea-Bissau, T5-O1
        data: {name: guinea_bissau, channels: T5-O1, sfreq: 128, first: 60s}
        run: {epochs: 40}
        grouped: false
