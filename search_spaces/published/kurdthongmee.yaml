schedule: {epochs: 150, folds: 10, repeats: 10}
quick: {epochs: 4, folds: 2, repeats: 1}
notes:
  - The paper prints an accuracy of 99.43 for the winner, which looks like a one-vs-rest average. With balanced
    classes, plain accuracy equals its sensitivity, 99.10. That is an inference.
tables:
  winner:
    title: The winner, on Bonn B-D-E
    run: {repeats: 1}
    rows: [{architecture: winner, published: 99.10}]
  readings:
    title: "The winner under each reading of the paper: the sets, the scaling, and the epoch that is scored"
    extra: true
    published: 99.10
    run: {repeats: 1}
    grouped: false
    rows:
      - {label: "B-D-E, per signal, last epoch", data: "bonn:B-D-E"}
      - {label: "B-D-E, per signal, best epoch", data: "bonn:B-D-E", recipe: {best_epoch_on: 0.1}}
      - {label: "B-D-E, over the set, last epoch", data: "bonn:B-D-E", input: {scale: standard}}
      - {label: "B-D-E, over the set, best epoch", data: "bonn:B-D-E", input: {scale: standard}, recipe: {best_epoch_on: 0.1}}
      - {label: "A-D-E, per signal, last epoch", data: "bonn:A-D-E"}
      - {label: "A-D-E, per signal, best epoch", data: "bonn:A-D-E", recipe: {best_epoch_on: 0.1}}
      - {label: "A-D-E, over the set, last epoch", data: "bonn:A-D-E", input: {scale: standard}}
      - {label: "A-D-E, over the set, best epoch", data: "bonn:A-D-E", input: {scale: standard}, recipe: {best_epoch_on: 0.1}}
      - {label: "B-C-E, per signal, last epoch", data: "bonn:B-C-E"}
      - {label: "B-C-E, per signal, best epoch", data: "bonn:B-C-E", recipe: {best_epoch_on: 0.1}}
      - {label: "B-C-E, over the set, last epoch", data: "bonn:B-C-E", input: {scale: standard}}
      - {label: "B-C-E, over the set, best epoch", data: "bonn:B-C-E", input: {scale: standard}, recipe: {best_epoch_on: 0.1}}
      - {label: "A-C-E, per signal, last epoch", data: "bonn:A-C-E"}
      - {label: "A-C-E, per signal, best epoch", data: "bonn:A-C-E", recipe: {best_epoch_on: 0.1}}
      - {label: "A-C-E, over the set, last epoch", data: "bonn:A-C-E", input: {scale: standard}}
      - {label: "A-C-E, over the set, best epoch", data: "bonn:A-C-E", input: {scale: standard}, recipe: {best_epoch_on: 0.1}}
  candidates:
    title: The other networks
    run: {epochs: 10, folds: 3, repeats: 1}
    rows:
      - {architecture: second, published: 98.54}
      - {architecture: third, published: 98.54}
      - {architecture: fourth, published: 98.19}
      - {architecture: acharya, published: 88.7}
      - {architecture: abiyev, published: 98.67}
  repeats:
    title: The spread over repeats
    run: {epochs: 10, folds: 3, repeats: 5}
    grouped: false
    rows: [{architecture: winner, label: "winner, repeated"}]
  lengths:
    title: The winner on the start of each signal
    paper: {repeats: 1}
    run: {epochs: 10, folds: 3}
    grouped: false
    lengths: [10, 15, 20, 25, 30, 35, 40, 45, 50, 55, 60, 65, 70, 75, 80, 85, 90, 95, 100]
