title: A deep 1-D network for abnormal EEG, from one bipolar channel
citation: Yildirim, Baloglu and Acharya (2018)
# The corpus needs a signed agreement: put it in $EEGNAS_DATA/tuh_abnormal. For the other channel, --channels F4-C4.
data: {name: tuh_abnormal, channels: T5-O1, sfreq: 250, first: 60s, notch: none}

choices:
  length_percent: [100, 50, 25]
  first_kernel: [23, 11, 47]
  first_stride: [3, 2, 5]
  blocks: {min: 2, max: 5}
  convs: {min: 1, max: 2, each: true}
  filters: [16, 32, 48, 64]
  kernel: {min: 3, max: 15, step: 2}
  dense_units: [64, 16, 32]
  learning_rate: {min: 1e-5, max: 3e-3, log: true}

# Scaling a signal to 0..1 and then standardising it is the same as its z-score.
input: {length_percent: $length_percent, scale: zscore}
layers:
  - conv: {filters: 8, kernel: $first_kernel, stride: $first_stride}
  - dropout: 0.2
  - max_pool
  - batch_norm
  - repeat: $blocks
    layers:
      - repeat: $convs
        layers: [conv: {filters: $filters, kernel: $kernel}]
      - max_pool
  - batch_norm
  - flatten
  - dense: $dense_units
  - dropout: 0.1

recipe: {optimizer: adam, learning_rate: $learning_rate, decay: 1e-3, batch: 128}
stages: [{epochs: 10}, {epochs: 150}]
search: {trials: 40, time: 30m}

architectures:
  paper:
    recipe: {learning_rate: 1e-5}
    layers:
      - conv: {filters: 8, kernel: 23, stride: 3}
      - dropout: 0.2
      - max_pool
      - batch_norm
      - conv: {filters: 64, kernel: 13}
      - max_pool
      - conv: {filters: 128, kernel: 3}
      - conv: {filters: 32, kernel: 7}
      - max_pool
      - dropout: 0.2
      - conv: {filters: 128, kernel: 11}
      - conv: {filters: 64, kernel: 5}
      - conv: {filters: 64, kernel: 9}
      - conv: {filters: 48, kernel: 15}
      - dropout: 0.1
      - max_pool
      - conv: {filters: 32, kernel: 3}
      - conv: {filters: 16, kernel: 3}
      - max_pool
      - batch_norm
      - flatten
      - dense: 64
      - dropout: 0.1
