# A generated press shop, not a real one. Times are in minutes, and rates are for a minute.
# Three presses run on two shifts. They share one setter, who works only the early one.
shop:
  start: 2026-03-02T06:00:00
  time_unit: minutes
  time_zone: Europe/Berlin
  shifts:
    - &early {days: Mon-Fri, start: "06:00", end: "14:00"}
    - &late {days: Mon-Fri, start: "14:00", end: "22:00"}
  machines:
    - {id: Shear, cost: 0.4}
    - id: Press 1
      cost: 1.2
      set_up_for: plate
      setters: [Setter]
      setups:
        bracket: {plate: 70, shield: 80}
        plate: {bracket: 75, shield: 80}
        shield: {bracket: 75, plate: 70}
    - id: Press 2
      cost: 1.2
      set_up_for: tray
      setters: [Setter]
      setups:
        cover: {tray: 85, lid: 70}
        tray: {cover: 80, lid: 70}
        lid: {cover: 80, tray: 85}
    - id: Press 3
      cost: 0.9
      set_up_for: washer
      setters: [Setter]
      setups:
        clip: {hinge: 65, washer: 55}
        hinge: {clip: 60, washer: 55}
        washer: {clip: 60, hinge: 65}
    - {id: Welder 1, cost: 0.6}
    - {id: Welder 2, cost: 0.6}
  workers:
    - {id: Setter, shifts: [*early], cost: 0.8}
    - {id: Early 1, shifts: [*early], cost: 0.5}
    - {id: Early 2, shifts: [*early], cost: 0.5}
    - {id: Early 3, shifts: [*early], cost: 0.5}
    - {id: Late 1, shifts: [*late], cost: 0.6}
    - {id: Late 2, shifts: [*late], cost: 0.6}
  tools:
    - {id: Fixture, count: 1}
  jobs:
    - id: 101 Bracket
      family: bracket
      quantity: 150
      due: 2026-03-02T12:00
      operations: &bracket
        - &shearing {name: Shearing, times: {Shear: [0.06, 0.08, 0.12]}}
        - name: Pressing
          times: {Press 1: [0.25, 0.3, 0.45]}
          workers: &operators [Early 1, Early 2, Early 3, Late 1, Late 2]
          transfer: 0.25
        - &welding
          name: Welding
          times: {Welder 1: [0.4, 0.5, 0.8], Welder 2: [0.4, 0.5, 0.8]}
          workers: *operators
          tools: [Fixture]
    - id: 102 Cover
      family: cover
      quantity: 120
      due: 2026-03-02T12:00
      operations: &on_press_2
        - *shearing
        - {name: Pressing, times: {Press 2: [0.3, 0.35, 0.55]}, workers: *operators}
    - id: 103 Hinge
      family: hinge
      quantity: 200
      due: 2026-03-02T12:00
      operations: &hinge
        - {name: Pressing, times: {Press 3: [0.15, 0.2, 0.3]}, workers: *operators, transfer: 0.25}
        - *welding
    - id: 104 Plate
      family: plate
      quantity: 200
      due: 2026-03-02T14:00
      operations: &on_press_1
        - *shearing
        - {name: Pressing, times: {Press 1: [0.2, 0.25, 0.4]}, workers: *operators}
    - id: 105 Clip
      family: clip
      quantity: 400
      due: 2026-03-02T14:00
      operations: &on_press_3
        - {name: Pressing, times: {Press 3: [0.08, 0.1, 0.15]}, workers: *operators}
    - {id: 106 Lid, family: lid, quantity: 150, due: 2026-03-02T14:00, operations: *on_press_2}
    - {id: 107 Shield, family: shield, quantity: 900, due: 2026-03-02T20:00, operations: *on_press_1}
    - {id: 108 Tray, family: tray, quantity: 700, due: 2026-03-02T20:00, weight: 2, operations: *on_press_2}
    - {id: 109 Washer, family: washer, quantity: 2500, due: 2026-03-02T20:00, operations: *on_press_3}
    - {id: 110 Bracket, family: bracket, quantity: 200, due: 2026-03-03T12:00, operations: *bracket}
    - {id: 111 Cover, family: cover, quantity: 300, due: 2026-03-03T12:00, operations: *on_press_2}
    - {id: 112 Hinge, family: hinge, quantity: 150, due: 2026-03-03T14:00, operations: *hinge}
breakdowns: {mean_time_between: 1500, mean_repair: 40, machines: [Press 1, Press 2, Press 3]}
