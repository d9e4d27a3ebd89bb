# One transmitter goes through every fault in turn, while its neighbour keeps perfect time.
version: 1
macrocycle: 20ms
nonperiodic_offset: 10ms

templates:
  - &flow
    - app: 1
      tag: AI-FLOW
      variables:
        - {object: 1, name: flow, type: float32, access: read, value: 12.5}

devices:
  - tag: FT-701
    id: SAMPLE-FAULTY-0001
    ip: 192.0.2.71
    blocks: *flow
    publish:
      - {variable: flow, to: broadcast, offset: 2ms}
    faults:
      - {kind: drop, from: 100ms, until: 160ms}
      - {kind: delay, by: 3ms, from: 300ms, until: 360ms}
      - {kind: duplicate, from: 500ms, until: 540ms}
      - {kind: error, error: hardware-fault, from: 700ms, until: 740ms}
      - {kind: corrupt_length, from: 900ms, until: 920ms}
      - {kind: silent, from: 1100ms, until: 1240ms}
      - {kind: power_cycle, from: 1420ms, until: 1480ms}
      - {kind: clock_drift, ppm: 5000, from: 1600ms}

  - tag: FT-702
    id: SAMPLE-HEALTHY-0001
    ip: 192.0.2.72
    blocks: *flow
    publish:
      - {variable: flow, to: broadcast, offset: 4ms}

  - tag: HOST
    id: SAMPLE-HOST-0001
    ip: 192.0.2.10
    max_response_time: 30ms
    script:
      - {at: 100ms, every: 200ms, read: FT-701.flow, expect: any}
      - {at: 100ms, every: 200ms, read: FT-702.flow, equals: 12.5}
