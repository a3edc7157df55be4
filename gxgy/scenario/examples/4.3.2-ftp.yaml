name: "TS 23.125 4.3.2: an FTP server, by its control and data ports"
config: networks/services.yaml
accounts:
  alice: {plan: services, balance: 10.00}
steps:
  - attach
  - traffic: {with: 192.0.2.21:21, up: 100kB}
  - expect: {matched: ftp, passed: 100kB}
  - traffic: {with: 192.0.2.21:20, down: 2.9MB}
  - expect: {matched: ftp, passed: 2.9MB}
  - say: No rule covers another port of the same server, so those packets are discarded.
  - traffic: {with: 192.0.2.21:22, up: 1kB}
  - expect: {passed: 0, discarded: 1kB}
  - detach
  - expect: {balance: 9.97, reserved: 0} # 3 MB at 0.01
