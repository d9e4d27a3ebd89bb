# A controller, a drive and an I/O station: every service, a refusal, and TB blocks of which two are lost.
version: 1
devices:
  - protocol: rapienet
    tag: PLC
    mac: "02:00:00:00:21:01"
    address: 1
    objects:
      - {object: 1, name: drive_speed, type: float32, data_type: 8}
      - {object: 2, name: inputs, type: uint8, data_type: 5}
    subscribe:
      - {block: 1, from: DRIVE, into: drive_speed}
      - {block: 2, kind: cos, into: inputs}
    script:
      - {at: 2ms, identify: DRIVE}
      - {at: 12ms, write: DRIVE.setpoint, value: 1200}
      - {at: 22ms, read: "DRIVE.limits[2]", equals: 1500}
      - {at: 32ms, write: DRIVE.speed, value: 0, expect: object-identifier}
      - {at: 42ms, exchange: {write: {DRIVE.limits: [-900, 900]}, read: [DRIVE.setpoint, DRIVE.speed]}}
      - {at: 52ms, exchange: {write: {DRIVE.setpoint: 800, IO.label: LINE 4}, read: [IO.inputs]}}
      - {at: 192ms, status: DRIVE}

  - protocol: rapienet
    tag: DRIVE
    mac: "02:00:00:00:21:02"
    address: 2
    description: Conveyor drive
    objects:
      - {object: 1, name: speed, type: float32, data_type: 8, signal: {shape: ramp, max: 1000, period: 1s}}
      - {object: 2, name: setpoint, type: int16, data_type: 3}
      - {object: 3, name: limits, type: int16, count: 2, data_type: 3, value: [-1500, 1500]}
    publish:
      - {block: 1, object: speed, every: 10ms}
    faults:
      - {kind: drop, service: TB, from: 145ms, until: 165ms}

  - protocol: rapienet
    tag: IO
    mac: "02:00:00:00:21:03"
    address: 3
    objects:
      - {object: 1, name: inputs, type: uint8, data_type: 5}
      - {object: 2, name: label, type: string, length: 6, data_type: 9}
    publish:
      - {block: 2, kind: cos, object: inputs}
    script:
      - {at: 45ms, set: inputs, value: 5}
