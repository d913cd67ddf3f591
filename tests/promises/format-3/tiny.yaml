choices: {filters: [2, 3, 4, 600], scale: [root, asinh]}
input: {scale: $scale}
layers: [difference, conv: {filters: $filters, kernel: 250ms}, log_power: 8, batch_norm, global_pool]
recipe: {learning_rate: 0.02, batch: 8, epoch_steps: 20}
stages: [{epochs: 1}, {epochs: 3, folds: 2}]
search: {max_params: 500, start_with: [small]}
architectures: {small: {choices: {filters: 2}}}
