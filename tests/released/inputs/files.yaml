networks: {kind: files, paths: [models/random-*.yaml]}
simulation: {realizations: 2, duration_s: 2}
methods: [QRMF]
