version: 1
shop: shop.json
durations: {model: most-probable, probability: 1, factor: [1.1, 1.5]}
arrivals: {rate: 0.5, count: 1, until: 100, jobs: [{id: Seal, operations: [{times: {Lathe: 1}}]}]}
breakdowns: {mean_time_between: 5000, mean_repair: 4, machines: [Lathe]}
events:
  - {type: job.arrived, time: 1, jobs: [{id: Rush, operations: [{times: {Lathe: 2}}]}]}
  - {type: job.changed, time: 2, job: Shaft, due: 20, weight: 3}
  - {type: job.cancelled, time: 2.5, job: Shaft}
  - {type: machine.failed, time: 5, machine: Lathe, until: 6, id: f1, source: plc}
  - {type: machine.restored, time: 7, machine: Lathe}
