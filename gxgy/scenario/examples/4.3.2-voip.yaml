name: "TS 23.125 4.3.2: voice over IMS, with filters from the P-CSCF"
accounts:
  alice: {plan: payg, balance: 2.00}
steps:
  - attach
  - call: {with: 203.0.113.50:30000, media: audio}
  - traffic: {with: 203.0.113.50:30000, protocol: udp, up: 1MB, down: 1MB, over: 2m}
  - expect: {matched: af-*, passed: 2MB}
  - say: The same address on another port is not the call.
  - traffic: {with: 203.0.113.50:443, down: 1MB}
  - expect: {matched: internet}
  - hang_up
  - detach
  - expect: {balance: 1.87, reserved: 0} # 2 minutes at 0.06 and 1 MB at 0.01
