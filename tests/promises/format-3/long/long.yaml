choices: {family: [trees, covariance, waveform, kernels, whitened, evoked, network], filters: [2, 3]}
layers:
  - choose: $family
    cases:
      trees: [spectra: {window: 1s, bands: 5, high: 24, statistics: true}, trees: {count: 3, leaves: 4}]
      covariance: [covariance: {window: 1s, high: 24}, ridge]
      waveform: [waveform: {high: 8}, ridge]
      kernels: [kernels: {count: 8, positions: 64}, ridge]
      whitened: [whitened_spectrum: {window: 1s, high: 24}, ridge]
      evoked: [evoked_covariance: {high: 8, components: 2}, ridge]
      network: [conv: {filters: $filters, kernel: 250ms}, log_power: 8, batch_norm, global_pool]
recipe: {learning_rate: 0.02, batch: 8, epoch_steps: 20}
stages: [{epochs: 3, folds: 2}]
search:
  ensembles: true
  gate: {kind: none}
  start_with: [trees, covariance, waveform, kernels, whitened, evoked, network]
architectures:
  trees: {choices: {family: trees}}
  covariance: {choices: {family: covariance}}
  waveform: {choices: {family: waveform}}
  kernels: {choices: {family: kernels}}
  whitened: {choices: {family: whitened}}
  evoked: {choices: {family: evoked}}
  network: {choices: {family: network}}
