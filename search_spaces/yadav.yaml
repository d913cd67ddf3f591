title: Recurrent networks over steps of a few samples
citation: Yadav (2021), M.Tech. project report
data: {name: "bonn:AB-CD-E", notch: none}

choices:
  length_percent: [100, 50, 25, 12.5]
  step_size: [2, 4, 8, 16, 32]
  cell: [lstm, gru]
  units: [80, 16, 32, 48]
  stacked: {min: 1, max: 2}
  bidirectional: [false, true]
  dropout: [0.1, 0.3, 0.5]
  dense_units: [50, 16, 32]

input: {length_percent: $length_percent, scale: none}
layers:
  - steps: $step_size
  - repeat: $stacked
    layers:
      - recurrent: {cell: $cell, units: $units, bidirectional: $bidirectional}
      - dropout: $dropout
  - dense: {units: $dense_units, activation: linear}  # at every step
  - global_pool

recipe: {optimizer: adam, learning_rate: 1e-3, batch: 64}
stages: [{epochs: 10}, {epochs: 100}]
search: {trials: 40, time: 30m}

# A choice that is left out takes its first value.
architectures:
  paper: bilstm
  lstm: {choices: {cell: lstm}}
  stacked_lstm: {choices: {stacked: 2}}
  bilstm: {choices: {bidirectional: true}}
  bilstm_five_classes: {like: bilstm, choices: {dropout: 0.3}}
  gru: {choices: {cell: gru}}
  stacked_gru: {like: gru, choices: {stacked: 2}}
  bigru: {like: gru, choices: {bidirectional: true}}
  bilstm_half: {like: bilstm, choices: {length_percent: 50}}
  bilstm_quarter: {like: bilstm, choices: {length_percent: 25}}
  bilstm_eighth: {like: bilstm, choices: {length_percent: 12.5}}
