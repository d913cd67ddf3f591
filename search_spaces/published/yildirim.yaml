schedule: {epochs: 150}
quick: {epochs: 1}
notes:
  - Only the TUH rows can be compared with the paper. The others train with a rate of 0.001 and batches of 16,
    since the paper's 0.00001 and 128 give small data too few steps to learn.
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
        recipe: {learning_rate: 1e-3, batch: 16}
        run: {epochs: 15}
        grouped: false
  small_data:
    title: The 23 layers on small data, with a learning rate of 0.001 and batches of 16
    optional: true
    recipe: {learning_rate: 1e-3, batch: 16}
    run: {epochs: 30, folds: 5}
    rows:
      - {label: "Bonn AB-CD, healthy against between seizures", data: "bonn:AB-CD"}
      - label: Guinea-Bissau, T5-O1
        data: {name: guinea_bissau, channels: T5-O1, sfreq: 128, first: 60s}
        grouped: false
