title: A separable convolution followed by LSTMs
citation: Huang et al. (2022), Brain Sciences
data: {name: uci, notch: none}

choices:
  filters: [64, 16, 32]
  kernel: [3, 5, 9]
  pool: [2, 4]
  step_units: [256, 32, 64]
  extra_lstms: [1, 0, 2]
  lstm_units: [64, 16, 32]
  dense_units: [64, 32]
  balance: [none, weights]

input: {scale: none, divide: 255}
layers:
  - conv: {filters: $filters, kernel: $kernel, separable: true}
  - max_pool: {size: $pool, stride: $pool}
  - dense: $step_units
  - dropout: 0.3
  - repeat: $extra_lstms
    layers: [recurrent: {cell: lstm, units: $lstm_units}]
  - recurrent: {cell: lstm, units: $lstm_units, last_only: true}
  - dense: $dense_units

recipe: {optimizer: adam, learning_rate: 1e-3, batch: 32, balance: $balance}
stages: [{epochs: 3}, {epochs: 100}]
search: {trials: 30, time: 30m}

# A choice that is left out takes its first value.
architectures:
  paper: dscnn_2lstm
  dscnn_1lstm: {choices: {extra_lstms: 0}}
  dscnn_2lstm: {choices: {extra_lstms: 1}}
  dscnn_3lstm: {choices: {extra_lstms: 2}}
  weighted: {like: dscnn_2lstm, choices: {balance: weights}}
  dscnn:
    layers: [conv: {filters: 64, kernel: 3, separable: true}, max_pool, dense: 256, dropout: 0.3, flatten, dense: 64]
  lstms:
    layers: [recurrent: {cell: lstm, units: 64}, recurrent: {cell: lstm, units: 64, last_only: true}, dense: 64]
  bilstm:
    layers: [recurrent: {cell: lstm, units: 64, bidirectional: true, last_only: true}, dense: 64]
  cnn_lstm:
    layers: [conv: {filters: 64, kernel: 3}, max_pool, dense: 256, dropout: 0.3,
             recurrent: {cell: lstm, units: 64}, recurrent: {cell: lstm, units: 64, last_only: true}, dense: 64]
  dnn:
    layers: [flatten, dense: 256, dropout: 0.3, dense: 64]
  adaboost: {baseline: adaboost}
  knn: {baseline: knn}
  svm: {baseline: svm}
  random_forest: {baseline: random_forest}
