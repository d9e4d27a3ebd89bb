# A level alarm trips on a threshold and is acknowledged. While it is locked, it stays silent.
version: 1
macrocycle: 50ms
nonperiodic_offset: 20ms

devices:
  - tag: LT-401
    id: SAMPLE-LEVEL-0001
    ip: 192.0.2.41
    blocks:
      - app: 1
        tag: AI-LEVEL
        variables:
          - {object: 1, name: level, type: float32, access: read,
             signal: {shape: sine, min: 40, max: 100, period: 1s}}
        events:
          - {object: 20, name: high_level, when: {variable: level, above: 90, hysteresis: 5}}
          - {object: 21, name: door_open, to: PANEL}
    publish:
      - {variable: level, to: broadcast, offset: 5ms}
    script:
      - {at: 600ms, raise: door_open, data: "01"}

  - tag: PANEL
    id: SAMPLE-PANEL-0001
    ip: 192.0.2.10
    acknowledge_events: true
    script:
      - {at: 900ms, lock: LT-401.high_level}
      - {at: 1700ms, unlock: LT-401.high_level}
      - {at: 1800ms, acknowledge: LT-401.high_level, number: 9, expect: error}
