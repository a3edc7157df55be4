name: "TS 23.125 4.3.2: an authentication proxy picks the rule"
config: networks/services.yaml
accounts:
  alice: {plan: services, balance: 10.00}
steps:
  - attach
  - traffic: {with: 192.0.2.99:443, down: 1MB}
  - expect: {discarded: 1MB}
  - say: Once the proxy has authenticated Alice, it reports her flow as an application function.
  - call: {application: authentication-proxy, media: data, protocol: tcp, with: 192.0.2.99:443}
  - traffic: {with: 192.0.2.99:443, down: 1MB}
  - expect: {matched: af-*, passed: 1MB}
  - hang_up
  - expect: {rules: [ftp, web, wap, dns], balance: 9.90}
