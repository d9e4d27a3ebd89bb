# Firmware goes to a device in 512-octet segments and is read back. One answer is lost on the way.
version: 1
macrocycle: 10ms
nonperiodic_offset: 5ms

devices:
  - tag: PT-301
    id: SAMPLE-PRESSURE-0001
    ip: 192.0.2.31
    blocks:
      - app: 1
        tag: RESOURCE
        domains:
          - {object: 30, name: firmware, max_octets: 8192}
          - {object: 31, name: calibration, max_octets: 256}
    faults:
      - {kind: drop, service: DomainDownload, from: 45.1ms, until: 45.15ms}

  - tag: TOOL
    id: SAMPLE-TOOL-0001
    ip: 192.0.2.10
    max_response_time: 30ms
    script:
      - {at: 20ms, upload: PT-301.firmware, expect: object-state-conflict}
      - {at: 40ms, download: PT-301.firmware, pattern: 3000}
      - {at: 150ms, read: PT-301.0/4000}
      - {at: 200ms, upload: PT-301.firmware, pattern: 3000}
      - {at: 250ms, download: PT-301.calibration, pattern: 300, expect: size-error}
