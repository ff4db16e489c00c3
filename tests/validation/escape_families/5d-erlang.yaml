# Five neurons with the ten Erlang functions, and filters as uneven as those of fits
name: 5d-erlang
seed: 1
model: {dt_ms: 2, refractory_ms: 2, history_ms: 200, basis: {kind: erlang}}
networks:
  kind: random
  count: 200
  neurons: 5
  log_baseline_hz: {normal: [1, 0.6]}
  auto: [{normal: [-1, 0.7]}, {normal: [-0.2, 0.4]}, {normal: [0, 0.3]}, {normal: [0, 0.3]},
         {normal: [0, 0.2]}, {normal: [0.05, 0.2]}, {normal: [0.1, 0.15]}, {normal: [0.1, 0.15]},
         {normal: [0, 0.1]}, {normal: [0.05, 0.1]}]
  cross: [{normal: [0, 0.2]}, {normal: [0, 0.2]}, {normal: [0, 0.15]}, {normal: [0, 0.1]},
          {normal: [0, 0.1]}, {normal: [0, 0.1]}, {normal: [0, 0.05]}, {normal: [0, 0.05]},
          {normal: [0, 0.05]}, {normal: [0, 0.05]}]
simulation: {realizations: 20, duration_s: 80}
