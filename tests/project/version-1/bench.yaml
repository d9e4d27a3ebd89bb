# Every key of bench format 1. This file never changes: each release must read it, and the state folder beside it.
version: 1
macrocycle: 10ms
nonperiodic_offset: 6ms
link_speed: 1Gbit/s
start: 2025-06-01T00:00:00Z
seed: 5
epa: {ethertype: 0x88CB, port: 35004, management_port: 35004, application_port: 35004, frt_tag_length: 0,
      group: 233.252.0.1, scheduling_messages: true}
templates:
  - &number {type: float32, access: read_write}

devices:
  - protocol: epa
    id: STORED/1
    ip: 192.0.2.11
    mac: "02:00:00:00:00:11"
    device_type: 3
    device_version: 2
    annunciation_interval: 1s
    spare_links: 2
    blocks:
      - app: 1
        tag: AI
        type: 257
        variables:
          - {<<: *number, object: 1, name: sine, signal: {shape: sine, min: 0, max: 9, period: 1s, phase: 1ms}}
          - {<<: *number, object: 2, name: copy}
          - {object: 3, name: array, type: uint8, count: 2, signal: {shape: noise, max: 9, seed: 1}}
          - object: 4
            name: record
            type: struct
            members:
              - {name: text, type: string, length: 4, value: ab}
              - {name: ramp, type: uint8, signal: {shape: ramp, max: 9, period: 1s}}
              - {name: square, type: boolean, signal: {shape: square, period: 1s}}
        events:
          - {object: 20, name: high, to: TOOL, to_app: 1, enabled: true,
             when: {variable: sine, above: 8, below: 1, hysteresis: 0.5}}
          - {object: 21, name: manual, data: "01"}
        domains:
          - {object: 30, name: program, max_octets: 2000, access: read_write}
          - {object: 31, name: table, file: bench.yaml}
        streams:
          - {object: 40, name: picture, type: video, interval: 20ms, block_octets: 8, heartbeat_timeout: 1s,
             max_members: 2, multicast: 233.252.0.2, pattern: 20}
    frt_variables:
      - {object: 100, name: count, type: uint16, access: read, signal: {shape: counter, step: 2}}
    publish:
      - {variable: sine, to: TOOL, offset: 1ms}
      - {variable: count, to: broadcast, offset: 2ms, bits: 12, bit_offset: 4}
    local_links:
      - {from: sine, into: copy, offset: 3ms}
    script:
      - {at: 100ms, set: record.text, value: cd}
      - {at: 100ms, raise: manual, data: "02"}
      - {at: 100ms, use: table}
      - {at: 110ms, release: table}

  - tag: TOOL
    ip: 192.0.2.10
    vlan: 7
    vlan_priority: 3
    max_response_time: 50ms
    retries: 1
    acknowledge_events: true
    blocks: [{app: 1, variables: [{<<: *number, object: 1, name: measured}]}]
    frt_variables: [{object: 100, name: count, type: uint16}]
    subscribe:
      - {from: STORED/1.sine, into: measured}
      - {from: STORED/1.count, into: count, bits: 12, bit_offset: 4}
    script:
      # What the state folder holds
      - {at: 20ms, read: STORED/1.descriptor.pd_tag, equals: FT-9}
      - {at: 20ms, read: STORED/1.descriptor.annunciation_interval, equals: 2000}
      - {at: 20ms, read: STORED/1.descriptor.redundancy_number, equals: 1}
      - {at: 20ms, read: STORED/1.time_sync.time_request_interval, equals: 60}
      - {at: 20ms, read: STORED/1.response_time.max_response_time, equals: 250ms}
      - {at: 20ms, read: STORED/1.schedule.nonperiodic_offset, equals: 7ms}
      - {at: 20ms, read: STORED/1.0/5002.send_offset, equals: 4ms}
      - {at: 20ms, read: STORED/1.frt/7001.bit_count, equals: 3, carrier: ethernet}
      - {at: 20ms, upload: STORED/1.program, pattern: 700, src_app: 1}
      # Every other verb
      - {at: 40ms, every: 10ms, times: 2, write: STORED/1.1/3/1, type: uint8, value: 1}
      - {at: 60ms, attributes: STORED/1}
      - {at: 60ms, discover: group, block: AI, element: 1}
      - {at: 60ms, discover: broadcast, tag: NOBODY, expect: timeout}
      - {at: 60ms, open: STORED/1.picture, type: video, data: "00"}
      - {at: 120ms, close: STORED/1.picture}
      - {at: 120ms, acknowledge: STORED/1.manual}
      - {at: 120ms, acknowledge: STORED/1.manual, number: 9, expect: error}
      - {at: 120ms, lock: STORED/1.high}
      - {at: 130ms, unlock: STORED/1.high, expect: ok}
      - {at: 130ms, download: STORED/1.program, data: "0102"}
      - {at: 130ms, send: Read, to: STORED/1, type: request, fields: {dst_app: 9, dst_object: 1}, expect: 2/1}
      - {at: 200ms, reset: STORED/1, tag: FT-9}
      - {at: 220ms, configure: STORED/1, id: STORED/1, tag: FT-10, annunciation_interval: 3s, redundancy: {number: 0}}
      - {at: 240ms, read: FAULTY.header, expect: any}

  - tag: FAULTY
    ip: 192.0.2.12
    redundancy: {number: 1, state: backup, max: 2, port: 9, active_ip: 192.0.2.11}
    time_sync: {primary_server: 192.0.2.1, secondary_server: 192.0.2.2, interval: 8s, timeout: 1s, target_class: 3}
    faults:
      - {kind: drop, from: 1ms, until: 2ms, probability: 0.5, seed: 1, service: Read, direction: in}
      - {kind: delay, by: 1ms}
      - {kind: duplicate}
      - {kind: error, error: hardware-fault}
      - {kind: corrupt_length, until: 10ms}
      - {kind: silent, from: 20ms, until: 30ms}
      - {kind: power_cycle, from: 40ms, until: 50ms}
      - {kind: clock_drift, ppm: 10}

  - {id: WAITING, ip: dhcp}
