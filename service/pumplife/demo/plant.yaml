# The demo's plant. Every rating, curve and pump here is made up.
site: simulated-works
publish_every: 1s
http:
  listen: "127.0.0.1:0"   # any free port, so that no real Prometheus scrapes it
  token: "${TOKEN}"
mqtt: {url: "${BROKER}", client_id: pumplife-demo, protocol: 3.1.1}
max_hold: 90 min
lead_time: 6 w
turnarounds:
  - {name: Short stop, date: "${FIRST_STOP}"}
  - {name: Major turnaround, date: "${SECOND_STOP}"}

templates:
  process:
    rated_speed: 2950 rpm
    signals:
      speed: {field: drive.hz, scale: 59, unit: rpm}
      flow: {unit: m3/h, range: [0, 600]}
      thrust: {unit: kN}
    hydraulics: {best_efficiency_flow: 300 m3/h}
    rated_point: {flow: 300 m3/h, thrust: 1.1 kN}
    maximum_point: {flow: 150 m3/h, thrust: 1.1 kN}
    bearings:
      thrust_end:
        designation: SIM-BALL-50
        type: deep_groove_ball
        C: 61.1 kN
        C0: 29.5 kN
        f0: 13.3
        load:
          radial: {from: flow, table: [[0 m3/h, 4 kN], [300 m3/h, 1.2 kN], [420 m3/h, 2.5 kN]]}
          axial: thrust
      impeller_end:
        designation: SIM-ROLLER-50
        type: cylindrical_roller
        C: 73 kN
        lead_time: 20 w
        load:
          radial: {from: flow, table: [[0 m3/h, 8 kN], [300 m3/h, 2.4 kN], [420 m3/h, 5 kN]]}

pumps:
  P-101 healthy: {template: process, topic: simulated/P-101, description: Cooling water A}
  P-102 throttled: {template: process, topic: simulated/P-102, description: Column reflux}
  P-103 overloaded: {template: process, topic: simulated/P-103, description: Reactor feed}
  P-104 standby: {template: process, topic: simulated/P-104, description: Cooling water B}
  P-105 dead sensor: {template: process, topic: simulated/P-105, description: Product transfer}
