# The scenario on which docs/simulator.md compares the protocols.
name: One journey, from attach to detach
accounts:
  alice: {plan: payg, balance: 1.00}
steps:
  - attach
  - traffic: {down: 10MB}
  - traffic: {with: 198.51.100.7:443, down: 5MB}
  - roam: "20801"
  - traffic: {down: 10MB}
  - expect: {passed: 8MB, redirected: 2MB, balance: 0}
  - top_up: 5.00
  - traffic: {down: 3MB}
  - roam: "00101"
  - traffic: {with: 198.51.100.7:443, down: 5MB}
  - detach
  - expect: {balance: 4.60, reserved: 0}
