# A generated machine shop, not a real one. Times are in minutes for a piece, or for the lot in the furnace.
shop:
  start: 2026-03-02T06:00:00
  time_unit: minutes
  time_zone: Europe/Berlin
  shifts:
    - {days: Mon-Fri, start: "06:00", end: "22:00"}
  machines:
    - {id: Saw}
    - id: Lathe 1
      setups: &setups
        steel: {cast iron: 25, bronze: 30, aluminium: 20}
        cast iron: {steel: 40, bronze: 40, aluminium: 25}
        bronze: {steel: 20, cast iron: 20, aluminium: 20}
        aluminium: {steel: 40, cast iron: 30, bronze: 20}
    - {id: Lathe 2, setups: *setups}
    - {id: Lathe 3, setups: *setups}
    - {id: Mill 1, setups: *setups}
    - {id: Mill 2, setups: *setups}
    - {id: Mill 3, setups: *setups}
    - {id: Drill}
    - {id: Furnace}
    - {id: Grinder 1}
    - {id: Grinder 2}
    - {id: Inspection}
  products:
    - id: Drive shaft
      family: steel
      operations:
        - {code: "10", name: Saw, times: {Saw: [0.8, 1, 1.4]}}
        - {code: "20", name: Turn, times: {Lathe 1: [4, 5, 7], Lathe 2: [4.4, 5.5, 7.7], Lathe 3: [5, 6.25, 8.75]}}
        - {code: "30", name: Mill keyway, times: {Mill 1: [2, 2.5, 3.5], Mill 2: [2.2, 2.75, 3.85], Mill 3: [2.5, 3.12, 4.38]}}
        - {code: "40", name: Harden, times: {Furnace: 120}, per_lot: true, pausable: false}
        - {code: "50", name: Grind, times: {Grinder 1: [2.8, 3.5, 4.9], Grinder 2: [3.08, 3.85, 5.39]}}
        - {code: "60", name: Inspect, times: {Inspection: [0.64, 0.8, 1.12]}}
    - id: Flange
      family: steel
      operations:
        - {code: "10", name: Saw, times: {Saw: [0.64, 0.8, 1.12]}}
        - {code: "20", name: Turn, times: {Lathe 1: [2.4, 3, 4.2], Lathe 2: [2.64, 3.3, 4.62], Lathe 3: [3, 3.75, 5.25]}}
        - {code: "30", name: Drill, times: {Drill: [1.44, 1.8, 2.52]}}
        - {code: "40", name: Inspect, times: {Inspection: [0.4, 0.5, 0.7]}}
    - id: Gear blank
      family: steel
      operations:
        - {code: "10", name: Saw, times: {Saw: [0.8, 1, 1.4]}}
        - {code: "20", name: Turn, times: {Lathe 1: [2.8, 3.5, 4.9], Lathe 2: [3.08, 3.85, 5.39], Lathe 3: [3.5, 4.38, 6.12]}}
        - {code: "30", name: Mill teeth, times: {Mill 1: [4.8, 6, 8.4], Mill 2: [5.28, 6.6, 9.24], Mill 3: [6, 7.5, 10.5]}}
        - {code: "40", name: Harden, times: {Furnace: 120}, per_lot: true, pausable: false}
        - {code: "50", name: Grind, times: {Grinder 1: [2.4, 3, 4.2], Grinder 2: [2.64, 3.3, 4.62]}}
        - {code: "60", name: Inspect, times: {Inspection: [0.8, 1, 1.4]}}
    - id: Pump housing
      family: cast iron
      operations:
        - {code: "10", name: Mill faces, times: {Mill 1: [6.4, 8, 11.2], Mill 2: [7.04, 8.8, 12.32], Mill 3: [8, 10, 14]}}
        - {code: "20", name: Bore, times: {Lathe 1: [3.2, 4, 5.6], Lathe 2: [3.52, 4.4, 6.16]}}
        - {code: "30", name: Drill, times: {Drill: [2, 2.5, 3.5]}}
        - {code: "40", name: Inspect, times: {Inspection: [1.2, 1.5, 2.1]}}
    - id: Bearing bush
      family: bronze
      operations:
        - {code: "10", name: Saw, times: {Saw: [0.48, 0.6, 0.84]}}
        - {code: "20", name: Turn, times: {Lathe 1: [2.4, 3, 4.2], Lathe 2: [2.64, 3.3, 4.62], Lathe 3: [3, 3.75, 5.25]}}
        - {code: "30", name: Grind, times: {Grinder 1: [2, 2.5, 3.5], Grinder 2: [2.2, 2.75, 3.85]}}
        - {code: "40", name: Inspect, times: {Inspection: [0.4, 0.5, 0.7]}}
    - id: Valve block
      family: aluminium
      operations:
        - {code: "10", name: Saw, times: {Saw: [0.8, 1, 1.4]}}
        - {code: "20", name: Mill, times: {Mill 1: [4.8, 6, 8.4], Mill 2: [5.28, 6.6, 9.24], Mill 3: [6, 7.5, 10.5]}}
        - {code: "30", name: Drill, times: {Drill: [1.6, 2, 2.8]}}
        - {code: "40", name: Inspect, times: {Inspection: [0.96, 1.2, 1.68]}}
  jobs:
    - {id: WO101, product: Bearing bush, quantity: 50, due: 2026-03-03T14:00}
    - {id: WO102, product: Flange, quantity: 80, due: 2026-03-03T14:00}
    - {id: WO103, product: Flange, quantity: 20, due: 2026-03-03T14:00}
    - {id: WO104, product: Flange, quantity: 25, due: 2026-03-03T14:00}
    - {id: WO105, product: Valve block, quantity: 80, due: 2026-03-03T14:00}
    - {id: WO106, product: Bearing bush, quantity: 30, due: 2026-03-04T14:00}
    - {id: WO107, product: Flange, quantity: 25, due: 2026-03-03T14:00, weight: 2}
    - {id: WO108, product: Gear blank, quantity: 20, due: 2026-03-04T14:00}
    - {id: WO109, product: Drive shaft, quantity: 30, due: 2026-03-04T14:00}
    - {id: WO110, product: Gear blank, quantity: 80, due: 2026-03-04T14:00, weight: 3}
    - {id: WO111, product: Pump housing, quantity: 40, due: 2026-03-04T14:00}
    - {id: WO112, product: Pump housing, quantity: 40, due: 2026-03-03T14:00}
    - {id: WO113, product: Gear blank, quantity: 30, due: 2026-03-03T14:00}
    - {id: WO114, product: Drive shaft, quantity: 40, due: 2026-03-03T14:00}
    - {id: WO115, product: Bearing bush, quantity: 60, due: 2026-03-04T14:00, weight: 2}
    - {id: WO116, product: Gear blank, quantity: 25, due: 2026-03-03T14:00, weight: 3}
    - {id: WO117, product: Pump housing, quantity: 25, due: 2026-03-04T14:00}
    - {id: WO118, product: Flange, quantity: 30, due: 2026-03-04T14:00}
    - {id: WO119, product: Bearing bush, quantity: 30, due: 2026-03-04T14:00, weight: 3}
    - {id: WO120, product: Gear blank, quantity: 20, due: 2026-03-03T14:00}
    - {id: WO121, product: Flange, quantity: 30, due: 2026-03-04T14:00, weight: 3}
    - {id: WO122, product: Flange, quantity: 20, due: 2026-03-03T14:00, weight: 2}
    - {id: WO123, product: Gear blank, quantity: 40, due: 2026-03-03T14:00}
    - {id: WO124, product: Gear blank, quantity: 60, due: 2026-03-03T14:00}
    - {id: WO125, product: Valve block, quantity: 60, due: 2026-03-03T14:00}
    - {id: WO126, product: Gear blank, quantity: 30, due: 2026-03-03T14:00}
    - {id: WO127, product: Valve block, quantity: 40, release: 2026-03-03T06:00, due: 2026-03-05T14:00}
    - {id: WO128, product: Drive shaft, quantity: 30, release: 2026-03-03T06:00, due: 2026-03-05T14:00, weight: 3}
    - {id: WO129, product: Pump housing, quantity: 30, release: 2026-03-03T06:00, due: 2026-03-04T14:00}
    - {id: WO130, product: Pump housing, quantity: 50, release: 2026-03-03T06:00, due: 2026-03-04T14:00}
    - {id: WO131, product: Bearing bush, quantity: 20, release: 2026-03-03T06:00, due: 2026-03-04T14:00}
    - {id: WO132, product: Pump housing, quantity: 25, release: 2026-03-03T06:00, due: 2026-03-04T14:00}
    - {id: WO133, product: Gear blank, quantity: 50, release: 2026-03-03T06:00, due: 2026-03-04T14:00}
    - {id: WO134, product: Flange, quantity: 40, release: 2026-03-03T06:00, due: 2026-03-04T14:00}
    - {id: WO135, product: Drive shaft, quantity: 20, release: 2026-03-03T06:00, due: 2026-03-04T14:00}
    - {id: WO136, product: Flange, quantity: 50, release: 2026-03-03T06:00, due: 2026-03-04T14:00, weight: 3}
    - {id: WO137, product: Drive shaft, quantity: 50, release: 2026-03-03T06:00, due: 2026-03-05T14:00, weight: 2}
    - {id: WO138, product: Flange, quantity: 30, release: 2026-03-04T06:00, due: 2026-03-05T14:00, weight: 2}
    - {id: WO139, product: Bearing bush, quantity: 30, release: 2026-03-04T06:00, due: 2026-03-06T14:00}
    - {id: WO140, product: Flange, quantity: 40, release: 2026-03-04T06:00, due: 2026-03-05T14:00, weight: 3}
    - {id: WO141, product: Pump housing, quantity: 40, release: 2026-03-04T06:00, due: 2026-03-06T14:00}
    - {id: WO142, product: Flange, quantity: 40, release: 2026-03-04T06:00, due: 2026-03-06T14:00}
    - {id: WO143, product: Valve block, quantity: 40, release: 2026-03-04T06:00, due: 2026-03-05T14:00}
    - {id: WO144, product: Flange, quantity: 20, release: 2026-03-04T06:00, due: 2026-03-05T14:00}
    - {id: WO145, product: Gear blank, quantity: 25, release: 2026-03-04T06:00, due: 2026-03-06T14:00}
    - {id: WO146, product: Flange, quantity: 40, release: 2026-03-04T06:00, due: 2026-03-05T14:00}
    - {id: WO147, product: Gear blank, quantity: 20, release: 2026-03-04T06:00, due: 2026-03-05T14:00}
    - {id: WO148, product: Drive shaft, quantity: 50, release: 2026-03-04T06:00, due: 2026-03-06T14:00, weight: 2}
    - {id: WO149, product: Valve block, quantity: 80, release: 2026-03-05T06:00, due: 2026-03-06T14:00, weight: 3}
    - {id: WO150, product: Pump housing, quantity: 20, release: 2026-03-05T06:00, due: 2026-03-09T14:00}
    - {id: WO151, product: Bearing bush, quantity: 25, release: 2026-03-05T06:00, due: 2026-03-06T14:00}
    - {id: WO152, product: Valve block, quantity: 40, release: 2026-03-05T06:00, due: 2026-03-06T14:00}
    - {id: WO153, product: Bearing bush, quantity: 25, release: 2026-03-05T06:00, due: 2026-03-06T14:00}
    - {id: WO154, product: Pump housing, quantity: 40, release: 2026-03-05T06:00, due: 2026-03-06T14:00}
    - {id: WO155, product: Valve block, quantity: 60, release: 2026-03-05T06:00, due: 2026-03-06T14:00}
    - {id: WO156, product: Pump housing, quantity: 50, release: 2026-03-05T06:00, due: 2026-03-06T14:00}
    - {id: WO157, product: Valve block, quantity: 80, release: 2026-03-05T06:00, due: 2026-03-06T14:00}
    - {id: WO158, product: Valve block, quantity: 60, release: 2026-03-05T06:00, due: 2026-03-09T14:00}
    - {id: WO159, product: Pump housing, quantity: 60, release: 2026-03-05T06:00, due: 2026-03-09T14:00, weight: 2}
    - {id: WO160, product: Flange, quantity: 80, release: 2026-03-06T06:00, due: 2026-03-09T14:00}
    - {id: WO161, product: Flange, quantity: 20, release: 2026-03-06T06:00, due: 2026-03-10T14:00}
    - {id: WO162, product: Drive shaft, quantity: 40, release: 2026-03-06T06:00, due: 2026-03-10T14:00}
    - {id: WO163, product: Bearing bush, quantity: 20, release: 2026-03-06T06:00, due: 2026-03-09T14:00}
    - {id: WO164, product: Valve block, quantity: 50, release: 2026-03-06T06:00, due: 2026-03-09T14:00}
    - {id: WO165, product: Pump housing, quantity: 50, release: 2026-03-06T06:00, due: 2026-03-10T14:00, weight: 2}
    - {id: WO166, product: Drive shaft, quantity: 20, release: 2026-03-06T06:00, due: 2026-03-10T14:00}
    - {id: WO167, product: Pump housing, quantity: 50, release: 2026-03-06T06:00, due: 2026-03-09T14:00}
    - {id: WO168, product: Flange, quantity: 20, release: 2026-03-06T06:00, due: 2026-03-09T14:00, weight: 2}
    - {id: WO169, product: Bearing bush, quantity: 20, release: 2026-03-06T06:00, due: 2026-03-09T14:00}
    - {id: WO170, product: Drive shaft, quantity: 20, release: 2026-03-06T06:00, due: 2026-03-10T14:00}
    - {id: WO171, product: Pump housing, quantity: 25, release: 2026-03-09T06:00, due: 2026-03-10T14:00}
    - {id: WO172, product: Flange, quantity: 80, release: 2026-03-09T06:00, due: 2026-03-11T14:00}
    - {id: WO173, product: Drive shaft, quantity: 20, release: 2026-03-09T06:00, due: 2026-03-10T14:00}
    - {id: WO174, product: Gear blank, quantity: 50, release: 2026-03-09T06:00, due: 2026-03-11T14:00, weight: 2}
    - {id: WO175, product: Valve block, quantity: 80, release: 2026-03-09T06:00, due: 2026-03-11T14:00}
    - {id: WO176, product: Valve block, quantity: 25, release: 2026-03-09T06:00, due: 2026-03-10T14:00}
    - {id: WO177, product: Pump housing, quantity: 20, release: 2026-03-09T06:00, due: 2026-03-11T14:00}
    - {id: WO178, product: Gear blank, quantity: 80, release: 2026-03-09T06:00, due: 2026-03-10T14:00}
    - {id: WO179, product: Valve block, quantity: 25, release: 2026-03-09T06:00, due: 2026-03-10T14:00}
    - {id: WO180, product: Gear blank, quantity: 30, release: 2026-03-09T06:00, due: 2026-03-11T14:00}
arrivals: {rate: 0.001, count: 10}
breakdowns: {mean_time_between: 6000, mean_repair: 120}
