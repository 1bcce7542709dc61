# A unified namespace with one topic for each machine, for the bundled press-shop.
# The plant is made up, and the messages in uns.jsonl are generated.
version: 1
source: uns
time_format: epoch_milliseconds
rules:
  - name: machine state
    topic: acme/werk-1/press-shop/{machine}/state
    only_changes: true  # a machine says its state again every few minutes
    events:
      # Whether the machine works.
      - type:
          from: state
          words: {FAULT: machine.failed, RUNNING: machine.restored, IDLE: machine.restored, COMPLETE: null, PAUSED: null}
        time: timestamp_ms
        machine: &machine
          from: topic('machine')
          words:
            shear: Shear
            press-1: Press 1
            press-2: Press 2
            press-3: Press 3
            welder-1: Welder 1
            welder-2: Welder 2
        until: {from: expected_back_ms, optional: true}
      # What it works on.
      - type:
          from: state
          words: {RUNNING: operation.started, PAUSED: operation.paused, COMPLETE: operation.finished, FAULT: null, IDLE: null}
        time: timestamp_ms
        job: order.number
        operation: order.step
        machine: *machine
        worker: {from: operator, optional: true}

  - name: piece count
    topic: acme/werk-1/press-shop/+/count
    only_changes: true
    events:
      - type: operation.progressed
        time: timestamp_ms
        job: order.number
        operation: order.step
        quantity: good
        scrap: {from: scrap, optional: true}

  - name: telemetry
    topic: acme/werk-1/press-shop/+/telemetry/#
    ignore: true
