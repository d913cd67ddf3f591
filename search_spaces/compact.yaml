title: Small, fast models of six families, for any EEG
data: bonn:B-D-E

# Sizes in ms follow the rate, and sizes in % follow the window, so one file serves any data.
# A named architecture takes the first option of any choice that it leaves out.
choices:
  family: [network, spectral, covariance, waveform, kernels, joined]
  length_percent: [25, 50, 75, 100]

  # The solved families.
  window: [1s, 0.5s, 2s, 5s]
  low: [1, 5, 8]
  high: [45, 20, 30]
  resolution: [bands, fine, whitened]
  bands: [16, 5, 8, 24]
  relative: [false, true]
  statistics: [false, true]
  variability: [false, true]
  mean_of_channels: [false, true]
  covariance_of: [rhythms, one_band, narrow_bands, evoked]
  peaks: [6, 3, 9]
  components: [20, 2, 4, 8, 12]
  spatial: [pca, csp]
  shrinkage: [0.01, 0.001, 0.1]
  slow_high: [14, 8, 20]
  evoked_components: [4, 2, 6]
  kernels: [320, 40, 120, 640, 1000, 2500]
  keep: [0.25, 0.1, 0.5, 1.0]
  positions: [256, 64, 128, 512]
  solver: [ridge, trees, boosted, rbf]
  standardise: [true, false]
  rounds: [100, 30, 300]
  centres: [256, 32, 64, 128, 512]
  trees: [100, 10, 30]
  leaves: [128, 16, 48, 256]

  # Networks.
  scale: [root, asinh, zscore, standard]
  whitening: [difference, none]
  mixing: [none, first]
  mixes: [4, 8, 16]
  front: [spectrum, conv, power, bank, eegnet]
  front_filters: [4, 8, 12, 16, 24, 32, 48, 64, 96]
  front_kernel: [45ms, 90ms, 180ms, 360ms]
  front_stride: [12ms, 23ms, 45ms, 90ms, 180ms]
  rectify: [linear, relu]
  bank_filters: [4, 8]
  bank_mixes: [2, 4]
  power_window: [100ms, 250ms, 500ms]
  blocks: {min: 0, max: 3}
  block: [plain, separable, dilated, residual]
  filters: {options: [8, 12, 16, 24, 32, 48, 64, 96], order: increasing}
  kernel: [3, 5, 7]
  head: [average, max, flatten]
  dropout: [0.0, 0.25]
  learning_rate: [0.003, 0.01, 0.03]
  epoch_steps: [50, 100, 200, 400, 800, 1600]
  crop: [1s, 2s, 4s, 8s]
  flip_sign: [true, false]
  gain: [0.0, 0.1, 0.3]

input: {length_percent: $length_percent, scale: $scale}
layers:
  - choose: $family
    cases:
      spectral:
        - choose: $resolution
          cases:
            bands:
              - spectra: {window: $window, bands: $bands, high: $high, relative: $relative, statistics: $statistics,
                          variability: $variability, mean_of_channels: $mean_of_channels}
            fine: [spectra: {window: $window, high: $high, statistics: $statistics, mean_of_channels: $mean_of_channels}]
            whitened: [whitened_spectrum: {window: $window, low: $low, high: $high, components: $components}]
        - &solver
          choose: $solver
          cases:
            ridge: [ridge: {standardise: $standardise}]
            trees: [trees: {count: $trees, leaves: $leaves}]
            boosted: [boosted: $rounds]
            rbf: [rbf: $centres]
      covariance:
        - choose: $covariance_of
          cases:
            rhythms:
              - covariance: {window: $window, high: $high, components: $components, spatial: $spatial, shrinkage: $shrinkage}
            one_band:
              - covariance: {window: $window, bands: one, low: $low, high: $high, components: $components, spatial: $spatial,
                             shrinkage: $shrinkage}
            narrow_bands:
              - covariance: {window: $window, bands: narrow, peaks: $peaks, low: $low, high: $high, components: $components,
                             spatial: $spatial, shrinkage: $shrinkage}
            evoked: [evoked_covariance: {high: $slow_high, components: $evoked_components}]
        - *solver
      waveform: [waveform: {high: $slow_high, components: $components}, ridge]
      kernels: [kernels: {count: $kernels, keep: $keep, positions: $positions}, *solver]
      joined:
        - spectra: {window: $window, bands: $bands, high: $high, relative: true, statistics: true, variability: true}
        - covariance: {window: $window, components: $components, shrinkage: $shrinkage}
        - whitened_spectrum: {window: 5s}
        - evoked_covariance
        - kernels: 120
        - *solver
      network:
        - choose: $whitening
          cases: {difference: [difference], none: []}
        - choose: $mixing
          cases:
            none: []
            first: [conv: {filters: $mixes, kernel: 1, activation: linear, bias: false}]
        - choose: $front
          cases:
            spectrum:  # The log power of learned filters over a whole crop, and dense layers on that.
              - &filters
                conv: {filters: $front_filters, kernel: $front_kernel, stride: $front_stride, activation: $rectify, bias: false}
              - log_power: {size: 100%, stride: 50%}
              - batch_norm
              - repeat: $blocks
                layers: [conv: {filters: $filters, kernel: 1, activation: linear, bias: false}, batch_norm, activation: relu]
              - global_pool
            conv:
              - conv: {filters: $front_filters, kernel: $front_kernel, stride: $front_stride, activation: linear, bias: false}
              - batch_norm
              - activation: relu
              - &blocks
                repeat: $blocks
                layers:
                  - choose: $block
                    cases:
                      plain:
                        - conv: {filters: $filters, kernel: $kernel, stride: 2, padding: same, activation: linear, bias: false}
                      separable:
                        - conv: {filters: $filters, kernel: $kernel, stride: 2, padding: same, activation: linear, bias: false,
                                 separable: true}
                      dilated:
                        - conv: {filters: $filters, kernel: $kernel, dilation: 2, padding: same, activation: linear, bias: false}
                        - max_pool
                      residual:
                        - conv: {filters: $filters, kernel: 2, stride: 2, padding: same}
                        - residual: {layers: [conv: {filters: $filters, kernel: $kernel, padding: same, activation: linear}]}
                  - batch_norm
                  - activation: relu
              - &head
                choose: $head
                cases:
                  average: [global_pool]
                  max: [global_pool: max]
                  flatten: [flatten]  # Keeps the time of a wave. Possible only where the example is no longer than the crop.
            power:
              - *filters
              - log_power: {size: $power_window, stride: $power_window}
              - batch_norm
              - *blocks
              - *head
            bank:
              - filter_bank: {filters: $bank_filters, kernel: $front_kernel, stride: $front_stride}
              - spatial: {filters: $bank_mixes, per_filter: true}
              - log_power: {size: $power_window, stride: $power_window}
              - batch_norm
              - *blocks
              - *head
            eegnet:  # EEGNet with a stride in place of its first pool, and eight steps of time at its end.
              - filter_bank: {filters: $bank_filters, kernel: $front_kernel, stride: $front_stride, padding: same}
              - spatial: {filters: $bank_mixes, per_filter: true}
              - batch_norm
              - activation: elu
              - dropout: $dropout
              - conv: {filters: $front_filters, kernel: 250ms, padding: same, separable: true, activation: linear, bias: false}
              - batch_norm
              - activation: elu
              - avg_pool: {size: 12.5%, stride: 12.5%}
              - *head
        - dropout: $dropout

recipe:
  {learning_rate: $learning_rate, schedule: cosine, warmup: 0.1, weight_decay: 0.01, batch: 32, epoch_steps: $epoch_steps,
   label_smoothing: 0.02, balance: batches, crop: $crop, flip_sign: $flip_sign, gain: $gain}
stages: [{epochs: 3, folds: 3}, {epochs: 12, folds: 5, fresh: true}]
search:
  time: 5m
  max_params: 2_000_000
  gate: {kind: pareto, cohort: 6, tolerance: 0.02}
  longest_trial: 0.2
  ensembles: true
  resize: [epoch_steps, front_filters, filters, trees, leaves, rounds, centres, kernels]
  # One of each kind of features comes first, since a short search may get no further. Then small models.
  start_with: [band_trees, tangent_space, broad_rbf, joined_ridge, whitened_trees, templates, band_ridge, joined_rbf,
               csp_trees, xdawn_tangent, narrow_tangent, joined_boosted, whitened_ridge, kernel_trees, broad_boosted,
               small_tangent, one_band, few_trees, few_boosted, small_rbf, kernel_ridge, wide_kernels,
               wide, small_eegnet, mixed, small_shallow, evoked, spectrum, strided]

architectures:
  paper: eegnet
  band_ridge: {choices: {family: spectral, length_percent: 100, relative: true, statistics: true, variability: true, high: 30}}
  band_trees: {like: band_ridge, choices: {solver: trees}}
  broad_trees: {like: band_trees, choices: {high: 45}}
  few_trees: {like: band_trees, choices: {trees: 10, leaves: 48}}
  fine_spectra: {choices: {family: spectral, length_percent: 100, resolution: fine}}
  fine_trees: {like: fine_spectra, choices: {statistics: true, solver: trees}}
  whitened_ridge: {like: fine_spectra, choices: {resolution: whitened, window: 5s}}
  whitened_trees: {like: whitened_ridge, choices: {solver: trees}}
  small_tangent: {choices: {family: covariance, length_percent: 100, components: 8}}
  tangent_space: {like: small_tangent, choices: {components: 20, shrinkage: 0.001}}
  tangent_trees: {like: small_tangent, choices: {solver: trees}}
  csp_trees: {like: tangent_trees, choices: {spatial: csp}}
  one_band: {like: small_tangent, choices: {covariance_of: one_band, high: 30, components: 20, spatial: csp}}
  narrow_tangent: {like: small_tangent, choices: {covariance_of: narrow_bands, window: 2s}}
  narrow_bands: {like: narrow_tangent, choices: {window: 5s, low: 5, components: 4, spatial: csp}}
  xdawn_tangent: {like: small_tangent, choices: {covariance_of: evoked}}
  xdawn_trees: {like: xdawn_tangent, choices: {solver: trees}}
  templates: {choices: {family: waveform, length_percent: 100, slow_high: 20, components: 8}}
  kernel_ridge: {choices: {family: kernels, length_percent: 100}}
  kernel_trees: {like: kernel_ridge, choices: {solver: trees}}
  wide_kernels: {like: kernel_ridge, choices: {kernels: 1000, keep: 1.0, positions: 128}}
  broad_rbf: {like: broad_trees, choices: {solver: rbf}}
  small_rbf: {like: broad_rbf, choices: {centres: 64, bands: 8, relative: false, statistics: false}}
  few_boosted: {like: broad_boosted, choices: {rounds: 30}}
  broad_boosted: {like: broad_trees, choices: {solver: boosted, rounds: 300}}
  joined_ridge: {choices: {family: joined, length_percent: 100, high: 30, components: 8}}
  joined_rbf: {like: joined_ridge, choices: {solver: rbf}}
  joined_boosted: {like: joined_ridge, choices: {solver: boosted}}
  spectrum:
    choices: {length_percent: 100, front_filters: 16, front_kernel: 180ms, front_stride: 90ms, blocks: 1, filters: 16,
              learning_rate: 0.01, epoch_steps: 100, crop: 4s, gain: 0.1}
  strided:
    like: spectrum
    choices: {front: conv, front_kernel: 90ms, blocks: 2, filters: [16, 24], flip_sign: false}
  brief:
    like: spectrum
    choices: {front_filters: 32, front_kernel: 45ms, front_stride: 23ms, rectify: relu, filters: 32, crop: 2s, gain: 0.3,
              epoch_steps: 50}
  wide:
    like: spectrum
    choices: {front_filters: 48, front_stride: 45ms, blocks: 2, filters: 64, epoch_steps: 200, flip_sign: false, gain: 0.0}
  mixed:
    like: spectrum
    choices: {whitening: none, mixing: first, mixes: 4, front_stride: 45ms, blocks: 0, epoch_steps: 50}
  evoked:
    like: strided
    choices: {whitening: none, front_filters: 8, front_stride: 45ms, blocks: 1, head: flatten, dropout: 0.25, crop: 2s,
              epoch_steps: 50}
  small_shallow:
    like: spectrum
    choices: {whitening: none, front: bank, bank_filters: 8, front_stride: 45ms, power_window: 500ms, blocks: 0, head: flatten,
              dropout: 0.25, crop: 8s, epoch_steps: 50}
  small_eegnet: {like: small_shallow, choices: {front: eegnet, front_kernel: 360ms, front_stride: 23ms, flip_sign: false}}
  eegnet:  # EEGNet-8,2 of Lawhern et al. (2018), without its max-norm constraints
    input: {scale: standard}
    choices: {learning_rate: 0.01, epoch_steps: 100}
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
    choices: {learning_rate: 0.01, epoch_steps: 100}
    recipe: {crop: null}
    layers:
      - filter_bank: {filters: 40, kernel: 100ms}
      - spatial: 40
      - batch_norm
      - log_power: {size: 300ms, stride: 60ms}
      - dropout: 0.5
      - flatten
