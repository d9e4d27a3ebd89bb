# A camera streams to two members by multicast and loses some blocks; their heartbeats report it.
version: 1
macrocycle: 10ms
nonperiodic_offset: 2ms

devices:
  - tag: CAM-501
    id: SAMPLE-CAMERA-0001
    ip: 192.0.2.51
    blocks:
      - app: 1
        tag: VIDEO
        streams:
          - {object: 40, name: picture, type: video, interval: 20ms, block_octets: 128,
             multicast: 233.252.0.51, heartbeat_timeout: 800ms}
    faults:
      - {kind: drop, service: BlockTransmit, probability: 0.1, seed: 3}

  - tag: RECORDER
    id: SAMPLE-RECORDER-0001
    ip: 192.0.2.10
    script:
      - {at: 20ms, open: CAM-501.picture}
      - {at: 900ms, close: CAM-501.picture}
      - {at: 950ms, close: CAM-501.picture, expect: object-state-conflict}

  - tag: PANEL
    id: SAMPLE-PANEL-0001
    ip: 192.0.2.11
    script:
      - {at: 200ms, open: CAM-501.picture}
      - {at: 700ms, close: CAM-501.picture}
