title: Small, fast networks for any EEG
data: bonn:B-D-E

# Sizes in ms follow the rate, and sizes in % follow the window, so one file serves any data.
choices:
  length_percent: [100, 75, 50, 25]
  scale: [asinh, zscore, standard]
  front: [conv, power, bank]
  front_filters: [16, 4, 8, 12, 24, 32]
  front_kernel: [90ms, 45ms, 180ms]
  front_stride: [45ms, 6ms, 12ms, 23ms, 90ms]
  bank_filters: [4, 8]
  mixes: [2, 4]
  power_window: [250ms, 100ms]
  blocks: {min: 0, max: 4}
  block: [plain, separable, dilated, residual]
  filters: {options: [8, 12, 16, 24, 32, 48], order: increasing}
  kernel: [5, 3, 7]
  dropout: [0.0, 0.25]
  learning_rate: [0.01, 0.003]
  flip_sign: [true, false]
  gain: [0.1, 0.4]

input: {length_percent: $length_percent, scale: $scale}
layers:
  - choose: $front
    cases:
      conv:
        - conv: {filters: $front_filters, kernel: $front_kernel, stride: $front_stride, activation: linear}
        - max_pool
        - batch_norm
        - activation: relu
      power:
        - conv: {filters: $front_filters, kernel: $front_kernel, stride: $front_stride, activation: linear}
        - log_power: {size: $power_window, stride: $power_window}
        - batch_norm
      bank:
        - filter_bank: {filters: $bank_filters, kernel: $front_kernel, stride: $front_stride}
        - spatial: {filters: $mixes, per_filter: true}
        - log_power: {size: $power_window, stride: $power_window}
        - batch_norm
  - repeat: $blocks
    layers:
      - choose: $block
        cases:
          plain: [conv: {filters: $filters, kernel: $kernel, padding: same, activation: linear}]
          separable: [conv: {filters: $filters, kernel: $kernel, padding: same, activation: linear, separable: true}]
          dilated: [conv: {filters: $filters, kernel: $kernel, padding: same, activation: linear, dilation: 2}]
          residual:
            - conv: {filters: $filters, kernel: 1}
            - residual: {layers: [conv: {filters: $filters, kernel: $kernel, padding: same, activation: linear}]}
      - max_pool
      - batch_norm
      - activation: relu
  - global_pool
  - dropout: $dropout

recipe:
  {learning_rate: $learning_rate, schedule: cosine, warmup: 0.1, weight_decay: 0.01, batch: 32, epoch_steps: 100,
   label_smoothing: 0.05, balance: batches, crop: 4s, flip_sign: $flip_sign, gain: $gain}
stages: [{epochs: 3, folds: 2}, {epochs: 12, folds: 3}]
search:
  time: 5m
  max_params: 100_000
  gate: {kind: pareto, cohort: 6, tolerance: 0.02}
  start_with: [strided]

architectures:
  paper: eegnet
  strided: {choices: {blocks: 2, filters: [16, 24]}}
  eegnet:  # EEGNet-8,2 of Lawhern et al. (2018), without its max-norm constraints
    input: {scale: standard}
    recipe: {crop: null}
    layers:
      - filter_bank: {filters: 8, kernel: 500ms, padding: same}
      - batch_norm
      - spatial: {filters: 2, per_filter: true}
      - batch_norm
      - activation: elu
      - avg_pool: {size: 4, stride: 4}
      - dropout: 0.25
      - conv: {filters: 16, kernel: 500ms, padding: same, separable: true, bias: false, activation: linear}
      - batch_norm
      - activation: elu
      - avg_pool: {size: 8, stride: 8}
      - dropout: 0.25
      - flatten
  shallow_convnet:  # Schirrmeister et al. (2017)
    input: {scale: standard}
    recipe: {crop: null}
    layers:
      - filter_bank: {filters: 40, kernel: 100ms}
      - spatial: 40
      - batch_norm
      - log_power: {size: 300ms, stride: 60ms}
      - dropout: 0.5
      - flatten
