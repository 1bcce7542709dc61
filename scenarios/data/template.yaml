# A made-up pump maker, for `shoptwin template`. Each job's id is its order, and then its product.
start: 2026-03-23T06:00:00
time_unit: minutes
time_zone: Europe/Berlin
shifts:
  - {days: Mon-Fri, start: "06:00", end: "14:00"}
holidays: [2026-04-03, 2026-04-06]
machines:
  - id: Saw
  - {id: Lathe, set_up_for: steel, setups: {steel: {brass: 20}, brass: {steel: 35}}}
  - id: Mill 1
    shifts: [{days: Mon-Fri, start: "06:00", end: "22:00"}]
    set_up_for: steel
    setups: &mill {steel: {brass: 30}, brass: {steel: 45}}
  - {id: Mill 2, maintenance: [[2026-03-24T08:00, 2026-03-24T12:00]], set_up_for: brass, setups: *mill}
  - id: Oven
  - id: Bench
transport:
  Oven: {Bench: 60}
jobs:
  - id: 1001 Housing
    family: steel
    quantity: 20
    operations: &housing
      - {name: Sawing, times: {Saw: [3, 4, 6]}}
      - {name: Milling, times: {Mill 1: [22, 25, 34], Mill 2: [26, 30, 40]}}
      - {name: Hardening, times: {Oven: 300}, per_lot: true, pausable: false}
  - id: 1002 Impeller
    family: brass
    quantity: 20
    operations: &impeller
      - {name: Turning, times: {Lathe: [10, 12, 17]}}
      - {name: Milling, times: {Mill 1: [16, 18, 25], Mill 2: [14, 16, 22]}}
  - id: 1003 Pump
    quantity: 20
    due: 2026-03-26T14:00
    weight: 2
    after: [1001 Housing, 1002 Impeller]
    operations: &pump
      - {name: Assembling, times: {Bench: [12, 15, 24]}}
      - {name: Testing, times: {Bench: [4, 5, 9]}}
  - {id: 1004 Housing, family: steel, quantity: 30, operations: *housing}
  - {id: 1005 Impeller, family: brass, quantity: 30, release: 2026-03-24T06:00, operations: *impeller}
  - {id: 1006 Pump, quantity: 30, due: 2026-03-30T12:00, after: [1004 Housing, 1005 Impeller], operations: *pump}
  - id: 1007 Shaft
    family: steel
    quantity: 40
    due: 2026-03-25T14:00
    operations:
      - {name: Sawing, times: {Saw: [2, 3, 4]}}
      - {name: Turning, times: {Lathe: [9, 11, 16]}}
