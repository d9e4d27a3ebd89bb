# A new transmitter is found, given its tag, and linked to a valve over the network.
# A spare part then turns up with the valve's tag, is caught as a duplicate, and is reset.
version: 1
macrocycle: 20ms
nonperiodic_offset: 10ms

devices:
  - id: SAMPLE-TEMP-0001
    ip: 192.0.2.21
    annunciation_interval: 100ms
    blocks:
      - app: 1
        tag: AI-TEMP
        variables:
          - {object: 1, name: temperature, type: float32, access: read,
             signal: {shape: ramp, min: 20, max: 30, period: 1s}}

  - tag: TV-201
    id: SAMPLE-VALVE-0001
    ip: 192.0.2.22
    blocks:
      - app: 1
        tag: AO-VALVE
        variables:
          - {object: 1, name: measured, type: float32, access: read}

  - id: SAMPLE-SPARE-0001
    ip: 192.0.2.23

  - tag: TOOL
    id: SAMPLE-TOOL-0001
    ip: 192.0.2.10
    script:
      - {at: 40ms, attributes: SAMPLE-TEMP-0001, expect: object-state-conflict}
      - {at: 60ms, discover: broadcast}      # a blank tag finds the unconfigured devices
      - {at: 120ms, configure: SAMPLE-TEMP-0001, tag: TT-201}
      - {at: 160ms, discover: broadcast, block: AI-TEMP}
      - {at: 180ms, attributes: SAMPLE-TEMP-0001}
      - {at: 200ms, read: SAMPLE-TEMP-0001.descriptor}
      - {at: 220ms, read: SAMPLE-TEMP-0001.schedule}
      - {at: 240ms, read: SAMPLE-TEMP-0001.link_header}
      - at: 260ms
        write: TV-201.0/5000
        value: {local_app: 1, local_object: 1, remote_app: 1, remote_object: 1, service: 14, role: 1,
                remote_ip: 192.0.2.21}
      - at: 280ms
        write: SAMPLE-TEMP-0001.0/5000
        value: {local_app: 1, local_object: 1, remote_app: 1, remote_object: 1, service: 14, role: 0,
                remote_ip: 192.0.2.22, send_offset: 2ms}
      - {at: 400ms, read: TV-201.measured}
      - {at: 500ms, configure: SAMPLE-SPARE-0001, tag: TV-201}
      - {at: 560ms, discover: broadcast, tag: TV-201}
      - {at: 600ms, reset: SAMPLE-SPARE-0001, tag: TV-201}
