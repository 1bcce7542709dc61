version: 1
shop:
  machines: [{id: Saw}, {id: Mill}]
durations: {model: lognormal, mean: 1.1, cv: 0.4}
arrivals:
  rate: 0.1
  count: 2
  jobs: [{id: Rush, operations: [{times: {Saw: 2}}]}]
  gaps: {model: constant}
generator:
  utilisation: 0.8
  route_length: [1, 2]
  times: {model: uniform, low: 1, high: 9, whole: true}
  weights: {model: empirical, values: [1, 2, 4]}
  allowance: {model: constant, mean: 3}
  gaps: {model: exponential}
  count: 20
  until: 500
breakdowns:
  basis: busy-time
  mean_time_between: 30
  time_between: {model: weibull, cv: 0.523}
  mean_repair: 4
  repair: {model: gamma, cv: 2}
