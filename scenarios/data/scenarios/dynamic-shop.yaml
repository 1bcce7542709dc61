# The dynamic job shop of Holthaus and Rajendran. Its jobs are generated.
shop:
  machines: [{id: M1}, {id: M2}, {id: M3}, {id: M4}, {id: M5}, {id: M6}, {id: M7}, {id: M8}, {id: M9}, {id: M10}]
generator:
  utilisation: 0.85
  times: {model: uniform, low: 1, high: 49, whole: true}
  allowance: 4
  until: 85000
