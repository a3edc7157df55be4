name: "TS 23.125 4.3.2: web and WAP on one port, told apart by address"
config: networks/services.yaml
accounts:
  alice: {plan: services, balance: 10.00}
steps:
  - attach
  - traffic: {with: 192.0.2.80:80, up: 1MB, down: 3MB}
  - expect: {matched: web, passed: 4MB}
  - traffic: {with: 192.0.2.81:80, down: 2MB}
  - expect: {matched: wap, passed: 2MB}
  - detach
  - expect: {balance: 9.82, reserved: 0} # 4 MB at 0.02 and 2 MB at 0.05
