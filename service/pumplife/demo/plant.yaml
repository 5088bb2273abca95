# The demo's plant. Every rating, curve and pump here is made up.
site: simulated-works
publish_every: 1s
http: {listen: "127.0.0.1:0"}   # any free port, so that no real Prometheus scrapes it
mqtt: {url: "${BROKER}", client_id: pumplife-demo, protocol: 3.1.1}
max_hold: 90 min

pumps:
  P-101 healthy: &pump
    topic: simulated/P-101
    rated_speed: 2950 rpm
    signals:
      speed: {field: drive.hz, scale: 59, unit: rpm}
      flow: {unit: m3/h, range: [0, 600]}
      thrust: {unit: kN}
    bearings:
      thrust_end:
        type: deep_groove_ball
        C: 61.1 kN
        C0: 29.5 kN
        f0: 13.3
        load:
          radial: {from: flow, table: [[0 m3/h, 4 kN], [300 m3/h, 1.2 kN], [420 m3/h, 2.5 kN]]}
          axial: thrust
      impeller_end:
        type: cylindrical_roller
        C: 73 kN
        load:
          radial: {from: flow, table: [[0 m3/h, 8 kN], [300 m3/h, 2.4 kN], [420 m3/h, 5 kN]]}
  P-102 throttled: {<<: *pump, topic: simulated/P-102}
  P-103 overloaded: {<<: *pump, topic: simulated/P-103}
  P-104 standby: {<<: *pump, topic: simulated/P-104}
  P-105 dead sensor: {<<: *pump, topic: simulated/P-105}
