version: 1
shop:
  start: '2026-03-23T06:00:00'
  time_unit: minutes
  time_zone: Europe/Berlin
  shifts:
  - {days: Mon-Fri, start: '06:00', end: '14:00'}
  holidays: ['2026-04-03', '2026-04-06']
  machines:
  - {id: Saw}
  - id: Lathe
    set_up_for: steel
    setups:
      steel: {brass: 20}
      brass: {steel: 35}
  - id: Mill 1
    shifts:
    - {days: Mon-Fri, start: '06:00', end: '22:00'}
    set_up_for: steel
    setups:
      steel: {brass: 30}
      brass: {steel: 45}
  - id: Mill 2
    maintenance:
    - [1560, 1800]
    set_up_for: brass
    setups:
      steel: {brass: 30}
      brass: {steel: 45}
  - {id: Oven}
  - {id: Bench}
  transport:
    Oven: {Bench: 60}
  jobs:
  - id: '1001'
    family: steel
    quantity: 20
    operations:
    - name: Sawing
      times:
        Saw: [3, 4, 6]
    - name: Milling
      times:
        Mill 1: [22, 25, 34]
        Mill 2: [26, 30, 40]
    - name: Hardening
      times: {Oven: 300}
      per_lot: true
      pausable: false
  - id: '1002'
    family: brass
    quantity: 20
    operations:
    - name: Turning
      times:
        Lathe: [10, 12, 17]
    - name: Milling
      times:
        Mill 1: [16, 18, 25]
        Mill 2: [14, 16, 22]
  - id: '1003'
    quantity: 20
    due: 4800
    weight: 2
    after: ['1001', '1002']
    operations:
    - name: Assembling
      times:
        Bench: [12, 15, 24]
    - name: Testing
      times:
        Bench: [4, 5, 9]
  - id: '1004'
    family: steel
    quantity: 30
    operations:
    - name: Sawing
      times:
        Saw: [3, 4, 6]
    - name: Milling
      times:
        Mill 1: [22, 25, 34]
        Mill 2: [26, 30, 40]
    - name: Hardening
      times: {Oven: 300}
      per_lot: true
      pausable: false
  - id: '1005'
    family: brass
    quantity: 30
    release: 1440
    operations:
    - name: Turning
      times:
        Lathe: [10, 12, 17]
    - name: Milling
      times:
        Mill 1: [16, 18, 25]
        Mill 2: [14, 16, 22]
  - id: '1006'
    quantity: 30
    due: 10380
    after: ['1004', '1005']
    operations:
    - name: Assembling
      times:
        Bench: [12, 15, 24]
    - name: Testing
      times:
        Bench: [4, 5, 9]
  - id: '1007'
    family: steel
    quantity: 40
    due: 3360
    operations:
    - name: Sawing
      times:
        Saw: [2, 3, 4]
    - name: Turning
      times:
        Lathe: [9, 11, 16]
durations: {model: exact}
skips:
  probability: 0.5
  operations: [Testing]
rework: {probability: 0.3, share: 0.5}
