# A fit that passes the KS test and still runs away, as the paper warns
#
# It is unit 1 of hidden-drive, fitted without the neuron that drives it:
#   hawkesweep simulate hidden-drive -o spikes.csv --duration-s 200
#   hawkesweep fit spikes.csv --units 1 -o model.yaml
dt_ms: 2
refractory_ms: 2
history_ms: 200
basis: {kind: erlang}
log_baseline_hz: [1.0151997972378135]
coupling:  # [target][source][basis function]
  - - [-1.5562045303354322, 0.2250843882294667, -0.21532405938053562, 0.08214786286828153, 0.16815662115039318, 0.7676120934296834, 0.5585135789148397, -0.4902047904652888, 0.8093694376523002, -0.333199517991194]
fit:
  source: ["spikes.csv"]
  checksums: ["xxh3:0595b2d1b2488dea"]
  unit_ids: ["1"]
  settings: {dt_ms: 2, refractory_ms: 2, history_ms: 200, basis: "erlang", ridge: 1, seed: 1}
  read: {format: "delimited text", time_unit: "s", units: 2, spikes: 878, span_s: [0.205, 199.641], intervals: 0, scored_s: 199.238, short_intervals: 0, unobserved_spikes: 0, duplicate_spikes: 0, refractory_spikes: 0}
  notes: []
  converged: true
  log_likelihood: -4121.432284393116
  penalised_log_likelihood: -4123.662980482627
  bits_per_spike: 0.2819841385061781
  ks_passed: 1
  units:  # in the order of the neurons
    - {id: "1", spikes: 719, rate_hz: 3.6087493349662214, converged: true, iterations: 5, log_likelihood: -4121.432284393116, penalised_log_likelihood: -4123.662980482627, bits_per_spike: 0.2819841385061781, ks: {statistic: 0.03773416108741154, p_value: 0.2527378607435607, passed: true, band: 0.05041524988983802, quantiles: [0.0122, 0.0241, 0.0372, 0.0475, 0.0625, 0.0811, 0.096, 0.1143, 0.1425, 0.1619, 0.1789, 0.1969, 0.2172, 0.2365, 0.2638, 0.2851, 0.304, 0.3283, 0.3488, 0.3647, 0.394, 0.4084, 0.4351, 0.4527, 0.4689, 0.4886, 0.5185, 0.5401, 0.5534, 0.5726, 0.5919, 0.6126, 0.6467, 0.6686, 0.6971, 0.7257, 0.7505, 0.7618, 0.7773, 0.7917, 0.8113, 0.8261, 0.8637, 0.8816, 0.8934, 0.9258, 0.9429, 0.955, 0.9736, 0.9878]}}
