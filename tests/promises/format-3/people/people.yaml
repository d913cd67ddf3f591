choices: {family: [boosted, rbf, joined], bands: [3, 4]}
layers:
  - choose: $family
    cases:
      boosted: [spectra: {window: 1s, bands: $bands, high: 15}, boosted: {rounds: 8, leaves: 3, rate: 0.5}]
      rbf: [spectra: {window: 1s, bands: $bands, high: 15}, rbf: 6]
      joined: [spectra: {window: 1s, bands: $bands, high: 15}, covariance: {window: 1s, high: 15}, ridge]
stages: [{epochs: 1, folds: 2}]
search:
  ensembles: true
  gate: {kind: none}
  start_with: [boosted, rbf, joined]
architectures:
  boosted: {choices: {family: boosted, bands: 4}}
  rbf: {choices: {family: rbf, bands: 4}}
  joined: {choices: {family: joined, bands: 4}}
