version: 1
source: mes
time_format: epoch_seconds
time_zone: Europe/London
decimal_mark: ","
rules:
  - {name: noise, topic: "plant/+/noise/#", ignore: true}
  - name: state
    topic: plant/{machine}/state
    only_changes: true
    events:
      - type: {from: code, words: {3: machine.failed, 1: machine.restored, 0: null}}
        time: at
        machine: {from: topic('machine'), words: {s: Shear}}
        until: {from: back, optional: true, time_format: "%Y%m%d%H%M", time_zone: UTC}
  - name: orders
    when: kind == 'orders'
    each: orders
    events:
      - type: job.arrived
        id: number
        time: message().at
        jobs:
          - id: number
            family: {value: clip}
            weight: 2
            due: {from: due, time_format: iso}
            operations:
              - each: steps
                per_lot: lot
                times: {each: machines, key: name, value: {from: hours, unit: hours}}
              - times: {Shear: 5}
