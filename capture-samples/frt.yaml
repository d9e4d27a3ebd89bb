# A drive and its controller exchange values every millisecond directly on Ethernet, in a VLAN.
version: 1
macrocycle: 1ms
nonperiodic_offset: 500us

templates:
  - &motion {vlan: 20, vlan_priority: 6}

devices:
  - <<: *motion
    tag: DRIVE-601
    id: SAMPLE-DRIVE-0001
    ip: 192.0.2.61
    frt_variables:
      - {object: 100, name: position, type: int32, access: read, signal: {shape: counter, step: 25}}
      - {object: 101, name: speed_setpoint, type: int16}
      - {object: 102, name: gains, type: float32, count: 3, value: [1.5, 0.25, 0]}
    publish:
      - {variable: position, to: MC-600, offset: 100us}
    subscribe:
      - {from: MC-600.speed, into: speed_setpoint}

  - <<: *motion
    tag: MC-600
    id: SAMPLE-MOTION-0001
    ip: 192.0.2.60
    frt_variables:
      - {object: 100, name: position, type: int32, access: read}
      - {object: 101, name: speed, type: int16, value: 1500}
    publish:
      - {variable: speed, to: DRIVE-601, offset: 200us}
    subscribe:
      - {from: DRIVE-601.position, into: position}
    script:
      - {at: 10ms, read: DRIVE-601.gains, carrier: ethernet}
      - {at: 15ms, write: "DRIVE-601.gains[2]", value: 0.5, carrier: ethernet}
      - {at: 20ms, read: DRIVE-601.speed_setpoint, equals: 1500}
      - {at: 25ms, write: DRIVE-601.position, value: 0, carrier: ethernet, expect: object-access-denied}
      - {at: 30ms, read: DRIVE-601.frt/7000}
