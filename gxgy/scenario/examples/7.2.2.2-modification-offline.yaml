name: "TS 23.125 7.2.2.2: a bearer is modified, with offline charging"
config: networks/services.yaml
accounts:
  bob: {plan: postpaid, credit_limit: 50}
steps:
  - attach
  - expect: {rules: [mail]}
  - say: No rule depends on the radio technology, so no trigger is set for it.
  - modify: {rat: geran}
  - expect: {requests: {}}
  - traffic: {with: 192.0.2.25:993, down: 10MB}
  - roam: "20801"
  - expect: {rules: [mail, abroad], requests: {CCR-U: 1, ACR: 1}}
  - traffic: {with: 192.0.2.25:993, down: 1MB}
  - expect: {matched: abroad}
  - detach
  - expect: {balance: -0.50} # 10 MB at 0.03 and 1 MB at 0.20
