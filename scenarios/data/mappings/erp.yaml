# An ERP system's order messages, for the bundled press-shop.
# The system is made up, and the messages in erp.jsonl are generated.
version: 1
source: erp
time_format: "%d.%m.%Y %H:%M:%S"
time_zone: Europe/Berlin
decimal_mark: ","
rules:
  - name: released orders
    when: MessageType == 'ORDER_RELEASE'
    each: Orders
    events:
      - type: job.arrived
        time: message().SentAt
        jobs:
          - id: OrderNo
            family: Material
            quantity: Qty
            due: DueDate
            weight: &weight {from: Priority, words: {A: 4, B: 2, C: 1}, optional: true}
            operations:
              - each: Routing
                code: Activity
                name: Text
                times:
                  key:
                    from: WorkCenter
                    words: {SH01: Shear, PR01: Press 1, PR02: Press 2, PR03: Press 3, WE01: Welder 1, WE02: Welder 2}
                  value: {from: SecondsPerPiece, unit: seconds}

  - name: order by product
    when: MessageType == 'STOCK_ORDER'
    events:
      - type: job.arrived
        time: SentAt
        jobs: [{id: OrderNo, product: Material, quantity: Qty, due: DueDate}]

  - name: changed order
    when: MessageType == 'ORDER_CHANGE'
    events:
      - type: job.changed
        time: SentAt
        job: OrderNo
        due: {from: DueDate, optional: true}
        weight: *weight
        quantity: {from: Qty, optional: true}

  - name: order status
    when: MessageType == 'ORDER_STATUS'
    events:
      - type: {from: Status, words: {DELETED: job.cancelled, LOCKED: job.held, UNLOCKED: job.released, PRINTED: null}}
        time: SentAt
        job: OrderNo

  - name: master data
    when: MessageType == 'MATERIAL_MASTER'
    ignore: true
