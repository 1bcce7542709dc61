# A made-up pump maker, for `shoptwin template`.
start: 2026-03-23T06:00:00
time_unit: minutes
time_zone: Europe/Berlin
shifts:
  - {days: Mon-Fri, start: "06:00", end: "14:00"}
holidays: [2026-04-03, 2026-04-06]
machines:
  - id: Saw
  - {id: Lathe, set_up_for: steel, setups: {steel: {brass: 20}, brass: {steel: 35}}, setters: [Ann], cost: 0.8}
  - id: Mill 1
    shifts: [{days: Mon-Fri, start: "06:00", end: "22:00"}]
    set_up_for: steel
    setups: &mill {steel: {brass: 30}, brass: {steel: 45}}
    setters: [Ann, Cem]
    cost: 1.5
  - id: Mill 2
    maintenance: [[2026-03-24T08:00, 2026-03-24T12:00]]
    set_up_for: brass
    setups: *mill
    setters: [Ann, Cem]
    cost: 1.1
  - id: Oven
  - id: Bench
workers:
  - {id: Ann, cost: 0.6, closed: [[2026-03-25T06:00, 2026-03-25T10:00]]}
  - {id: Ben, cost: 0.5}
  - {id: Cem, cost: 0.7, shifts: [{days: Mon-Fri, start: "10:00", end: "18:00"}]}
tools: [{id: Vice, count: 2}, {id: Gauge}]
transport:
  Oven: {Bench: 60}
products:
  - id: Housing
    operations:
      - {code: "0010", name: Sawing, times: {Saw: [3, 4, 6]}, workers: [Ann, Ben], transfer: 0.25}
      - {code: "0020", name: Milling, times: {Mill 1: [22, 25, 34], Mill 2: [26, 30, 40]}, tools: [Vice]}
      - {code: "0030", name: Hardening, times: {Oven: 300}, per_lot: true, pausable: false}
    family: steel
  - id: Impeller
    operations:
      - {code: "0010", name: Turning, times: {Lathe: [10, 12, 17]}}
      - {code: "0020", name: Milling, times: {Mill 1: [16, 18, 25], Mill 2: [14, 16, 22]}, tools: [Vice]}
    family: brass
  - id: Pump
    operations:
      - code: "0010"
        name: Assembling
        times: {Bench: [12, 15, 24]}
        workers: {Bench: {Ben: [12, 15, 24], Cem: [15, 18, 28]}}
      - {code: "0020", name: Testing, times: {Bench: [4, 5, 9]}, workers: [Ben, Cem], tools: [Gauge]}
  - id: Shaft
    operations:
      - {code: "0010", name: Sawing, times: {Saw: [2, 3, 4]}, workers: [Ann, Ben], transfer: 0.25}
      - {code: "0020", name: Turning, times: {Lathe: [9, 11, 16]}}
    family: steel
jobs:
  - {id: 1001, product: Housing, quantity: 20}
  - {id: 1002, product: Impeller, quantity: 20}
  - {id: 1003, product: Pump, quantity: 20, due: 2026-03-26T14:00, weight: 2, after: [1001, 1002]}
  - {id: 1004, product: Housing, quantity: 30}
  - {id: 1005, product: Impeller, quantity: 30, release: 2026-03-24T06:00}
  - {id: 1006, product: Pump, quantity: 30, due: 2026-03-30T12:00, after: [1004, 1005]}
  - {id: 1007, product: Shaft, quantity: 40, due: 2026-03-25T14:00}
