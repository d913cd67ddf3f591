schedule: {epochs: 100, folds: 10, test_fraction: 0.1}
quick: {epochs: 1, folds: 1}
tables:
  main:
    title: The network, on UCI
    paper: {folds: 1}
    rows:
      - {label: five classes, published: 81.30, run: {epochs: 25}}
      - {label: binary, data: "uci:binary", published: 99.57, run: {epochs: 5}}
  baselines:
    title: Other classifiers, five classes
    run: {folds: 1}
    rows:
      - {architecture: random_forest, published: 70.24}
      - {architecture: knn, published: 47.58}
      - {architecture: adaboost, published: 43.05}
      - {architecture: svm, published: 26.69}
  ablations:
    title: Other networks, five classes
    extra: true
    run: {epochs: 25, folds: 1}
    rows:
      - {architecture: dscnn_2lstm, published: 77.58}
      - {architecture: dscnn_1lstm}
      - {architecture: dscnn_3lstm}
      - {architecture: weighted}
      - {architecture: dscnn, published: 62.79}
      - {architecture: lstms, published: 56.86}
      - {architecture: bilstm, published: 74.73}
      - {architecture: cnn_lstm, published: 77.67}
      - {architecture: dnn, published: 67.61}
  binary:
    title: Seizure against the rest
    extra: true
    data: uci:binary
    run: {epochs: 5, folds: 1}
    rows:
      - {architecture: dscnn_2lstm, published: 99.46}
      - {architecture: dscnn, published: 96.28}
      - {architecture: lstms, published: 89.88}
      - {architecture: bilstm, published: 98.07}
      - {architecture: cnn_lstm, published: 98.63}
      - {architecture: dnn, published: 97.41}
      - {architecture: random_forest, published: 97.50}
      - {architecture: adaboost, published: 94.36}
      - {architecture: knn, published: 92.54}
      - {architecture: svm, published: 81.88}
