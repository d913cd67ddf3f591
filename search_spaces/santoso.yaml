title: A 2-D network on coloured spectrograms, with a vote over segments
citation: Santoso et al. (2021), International Journal of Intelligent Engineering and Systems
data: {name: "bonn:AB-CD-E", notch: none}

choices:
  segments: {min: 1, max: 13, step: 2}
  hop: [8, 16, 32]
  fft: [256, 32, 64, 128]
  blocks: {min: 1, max: 3}
  filters: {options: [4, 8, 16, 30, 60, 120], order: increasing}
  kernel: [5, 3]

input: {segments: $segments, scale: none}
layers:
  - stft: {window: 32, hop: $hop, fft: $fft}
  - jet
  - center
  - repeat: $blocks
    layers:
      - conv2d: {filters: $filters, kernel: $kernel, padding: same, activation: linear}
      - batch_norm
      - activation: relu
      - max_pool: {size: 4, stride: 2}
  - flatten
  - dropout: 0.5

recipe: {optimizer: sgd, learning_rate: 1e-3, momentum: 0.9, l2: 1e-4, batch: 128}
stages: [{epochs: 2}, {epochs: 20}]  # the paper trains for 500
search: {trials: 30, time: 30m}

architectures:
  paper: r9
  r1: {choices: {segments: 1, blocks: 3, filters: [30, 60, 120]}}
  r3: {like: r1, choices: {segments: 3}}
  r5: {like: r1, choices: {segments: 5}}
  r7: {like: r1, choices: {segments: 7}}
  r9: {like: r1, choices: {segments: 9}}
  r11: {like: r1, choices: {segments: 11}}
  r13: {like: r1, choices: {segments: 13}}
