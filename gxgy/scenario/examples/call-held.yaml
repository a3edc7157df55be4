name: A call is set up, held, resumed and ended
accounts:
  alice: {plan: payg, balance: 2.00}
steps:
  - attach
  - call: {with: 203.0.113.50:30000, media: audio}
  - expect: {grants: {voice: 5m}}
  - traffic: {with: 203.0.113.50:30000, protocol: udp, up: 3MB, down: 3MB, over: 6m}
  - say: The ten minutes on hold cost nothing.
  - hold
  - wait: 10m
  - resume
  - traffic: {with: 203.0.113.50:30000, protocol: udp, up: 250kB, down: 250kB, over: 30s}
  - expect: {matched: af-*, passed: 500kB}
  - hang_up
  - expect:
      rules: [portal, video, internet]
      balance: 1.61 # 6.5 minutes at 0.06
      reserved: 0.50
