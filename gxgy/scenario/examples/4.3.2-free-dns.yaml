name: "TS 23.125 4.3.2: the operator's DNS is free, and counted offline"
config: networks/services.yaml
accounts:
  alice: {plan: services, balance: 0}
steps:
  - attach
  - traffic: {with: 192.0.2.53:53, protocol: udp, up: 2kB, down: 8kB}
  - expect: {matched: dns, passed: 10kB}
  - say: The web is charged online, and Alice has no money.
  - traffic: {with: 192.0.2.80:80, down: 1MB}
  - expect: {dropped: 1MB}
  - say: A change of radio technology closes the count of DNS traffic, and an accounting record carries it.
  - modify: {rat: geran}
  - expect: {requests: {ACR: 1}, balance: 0}
