title: Pairs of convolution and max-pool, then dense layers
citation: Kurdthongmee (2020), Heliyon
data: {name: "bonn:B-D-E", notch: none}

choices:
  length_percent: {min: 10, max: 100, step: 5}
  pairs: {min: 1, max: 5}
  filters: {options: [4, 8, 16, 32, 64, 96, 128], each: true}
  kernel_order: [increasing, decreasing, constant]
  kernel: {min: 2, max: 8, order: $kernel_order}
  pool_stride: {min: 2, max: 5}
  dense_layers: {min: 1, max: 2}
  dense_units: {options: [16, 32, 64], each: true}

input: {length_percent: $length_percent, scale: zscore}
layers:
  - repeat: $pairs
    layers:
      - conv: {filters: $filters, kernel: $kernel}
      - max_pool: {size: 2, stride: $pool_stride}
  - flatten
  - repeat: $dense_layers
    layers: [dense: $dense_units]

recipe: {optimizer: adam, learning_rate: 1e-3, batch: 3}
stages: [{epochs: 10, folds: 5}, {epochs: 150, folds: 5}]
search:
  trials: 150
  time: 25m
  objectives: [balanced_accuracy, latency]
  max_params: 1_000_000
  neighbours: 0.5
  longest_trial: 0.08
  # The winner's shape with fewer filters. Random draws are seldom both deep and narrow.
  start_with: [narrow, narrow_long, narrow_short, narrow_shallow]
  gate: {kind: pareto, cohort: 8, tolerance: 0.02, promote: 0.3, reference: abiyev}  # or kind: benchmark
protocols:
  paper: {split: random, test_fraction: 0.1, folds: 10, gate: benchmark}

architectures:
  paper: winner
  winner: (16_3)_3_(32_4)_3_(64_5)_3_(96_6)_3_F_16_32
  second: (32_5)_3_(64_5)_3_(96_5)_3_(128_3)_3_F_32_64
  third: (32_2)_4_(64_4)_4_(96_6)_4_(128_8)_4_F_32_64
  fourth: (32_3)_3_(64_4)_3_(96_5)_3_(128_6)_3_F_32_64
  narrow:
    choices: {length_percent: 70, pairs: 5, filters: [8, 16, 16, 32, 64], kernel_order: constant, kernel: 3, pool_stride: 4,
              dense_units: 32}
  narrow_long:
    {like: narrow, choices: {length_percent: 75, pairs: 4, filters: [8, 16, 32, 64], kernel: 6, pool_stride: 5}}
  narrow_short: {like: narrow, choices: {length_percent: 50, filters: [8, 8, 16, 16, 64], pool_stride: 3}}
  narrow_shallow: {like: narrow_long, choices: {length_percent: 60, kernel: 4, pool_stride: 4}}
  acharya: (4_6)_2_(4_5)_2_(10_4)_2_(10_4)_2_(15_4)_2_F_50_20
  abiyev:
    layers: [
      {repeat: 2, layers: [conv: {filters: 32, kernel: 3}]}, max_pool: {stride: 3},
      {repeat: 2, layers: [conv: {filters: 64, kernel: 3}]}, max_pool: {stride: 3},
      {repeat: 2, layers: [conv: {filters: 128, kernel: 3}]}, max_pool: {stride: 3},
      {repeat: 2, layers: [conv: {filters: 256, kernel: 3}]}, global_pool, dropout: 0.5, dense: 32, dense: 64]
